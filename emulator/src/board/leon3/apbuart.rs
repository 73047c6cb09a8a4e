//! APBUART, without FIFOs. While the transmitter is on, a byte is sent the moment it is written.

use crate::board::{NEVER, unless_never};
use crate::host::{Host, INPUT_ENDED, Received};
use crate::snapshot::record::leon3 as record;

const DATA: u32 = 0x0;
const STATUS: u32 = 0x4;
const CONTROL: u32 = 0x8;
const SCALER: u32 = 0xc;
const FIFO_SIZE: u32 = 0x18;

const DATA_READY: u32 = 1;
const SHIFTER_EMPTY: u32 = 2;
const HOLDER_EMPTY: u32 = 4;

const RECEIVER_ON: u32 = 1;
const TRANSMITTER_ON: u32 = 2;
const RECEIVE_INTERRUPT: u32 = 4;
/// When the holding register empties, and when the shift register does.
const TRANSMIT_INTERRUPTS: u32 = 8 | 1 << 14;
const LOOP_BACK: u32 = 0x80;
/// Bits 9 and 10 are for FIFOs.
const CONTROL_WRITABLE: u32 = 0x1f_f9ff;
const SCALER_WRITABLE: u32 = 0xfff;

const TRANSMITTER_IS_OFF: &str = "the guest printed with the serial transmitter off, so nothing \
    came out; it must first set bit 1 of the control register (0x80000108)";

#[derive(Clone)]
pub(super) struct Apbuart {
    status: u32,
    control: u32,
    scaler: u32,
    received: u8,
    /// The byte that waits for the transmitter.
    held: Option<u8>,
    pulse: bool,
    next_listen: u64,
}

impl Apbuart {
    pub fn new() -> Self {
        Self {
            status: SHIFTER_EMPTY,
            control: RECEIVER_ON | TRANSMITTER_ON,
            scaler: 0,
            received: 0,
            held: None,
            pulse: false,
            next_listen: NEVER,
        }
    }

    pub fn read(&mut self, offset: u32, now: u64, host: &mut Host) -> u32 {
        match offset {
            DATA => {
                self.status &= !DATA_READY;
                self.next_listen = host.next_listen(now);
            }
            STATUS if self.can_receive() => match host.poll() {
                Received::Byte(byte) => self.receive(byte),
                Received::End if !self.is_listening() => self.status |= INPUT_ENDED,
                _ => {}
            },
            _ => {}
        }
        self.peek(offset, host)
    }

    pub fn peek(&self, offset: u32, host: &Host) -> u32 {
        match offset {
            DATA => self.received.into(),
            STATUS => self.status | host.status() | self.held.map_or(HOLDER_EMPTY, |_| 0),
            CONTROL => self.control,
            SCALER => self.scaler,
            FIFO_SIZE => 1,
            _ => 0,
        }
    }

    pub fn write(&mut self, offset: u32, value: u32, now: u64, host: &mut Host) {
        match offset {
            DATA if self.control & TRANSMITTER_ON != 0 => self.send(value as u8, Some(host)),
            DATA => {
                if let Some(lost) = self.unsent_output() {
                    host.note(lost);
                }
                self.held = Some(value as u8);
            }
            CONTROL => {
                // A byte that came before its interrupt was enabled must not be forgotten.
                let enables = value & !self.control & RECEIVE_INTERRUPT != 0;
                self.pulse |= enables && self.status & DATA_READY != 0;
                if !self.is_listening() {
                    self.next_listen = host.next_listen(now);
                }
                self.control = value & CONTROL_WRITABLE;
                if let Some(byte) = self.held.take_if(|_| value & TRANSMITTER_ON != 0) {
                    // Drivers measure the FIFO with zeros, which no terminal would show.
                    self.send(byte, (byte != 0).then_some(host));
                }
            }
            SCALER => self.scaler = value & SCALER_WRITABLE,
            _ => {}
        }
    }

    pub fn advance(&mut self, now: u64, host: &mut Host) {
        if now >= self.next_event()
            && let Some(byte) = host.listen(now, &mut self.next_listen)
        {
            self.receive(byte);
        }
    }

    pub fn next_event(&self) -> u64 {
        if self.is_listening() {
            self.next_listen
        } else {
            NEVER
        }
    }

    /// Whether it has asked for an interrupt since last asked.
    pub fn take_pulse(&mut self) -> bool {
        std::mem::take(&mut self.pulse)
    }

    pub fn unsent_output(&self) -> Option<&'static str> {
        let is_text = self.held.is_some_and(|byte| byte != 0);
        is_text.then_some(TRANSMITTER_IS_OFF)
    }

    pub fn can_interrupt(&self) -> bool {
        self.control & (RECEIVE_INTERRUPT | TRANSMIT_INTERRUPTS) != 0
    }

    pub fn listen_again(&mut self, now: u64, host: &mut Host) -> bool {
        let listens = self.is_listening() && self.next_listen == NEVER && host.has_input();
        if listens {
            self.next_listen = host.next_listen(now);
        }
        listens
    }

    pub fn save(&self) -> record::Apbuart {
        record::Apbuart {
            status: self.status,
            control: self.control,
            scaler: self.scaler,
            receiver_holding: self.received,
            transmitter_holding: self.held,
            next_look: unless_never(self.next_listen),
        }
    }

    pub fn restore(&mut self, record: &record::Apbuart) {
        (self.status, self.control, self.scaler) = (record.status, record.control, record.scaler);
        (self.received, self.held) = (record.receiver_holding, record.transmitter_holding);
        self.next_listen = record.next_look.unwrap_or(NEVER);
    }

    fn send(&mut self, byte: u8, host: Option<&mut Host>) {
        match (self.control & LOOP_BACK, host) {
            (0, Some(host)) => host.transmit(byte),
            (LOOP_BACK, _) if self.control & RECEIVER_ON != 0 => self.receive(byte),
            _ => {}
        }
        self.pulse |= self.control & TRANSMIT_INTERRUPTS != 0;
    }

    fn can_receive(&self) -> bool {
        self.control & (RECEIVER_ON | LOOP_BACK) == RECEIVER_ON && self.status & DATA_READY == 0
    }

    fn is_listening(&self) -> bool {
        self.can_receive() && self.control & RECEIVE_INTERRUPT != 0
    }

    fn receive(&mut self, byte: u8) {
        self.received = byte;
        self.status = self.status & !INPUT_ENDED | DATA_READY;
        self.pulse |= self.control & RECEIVE_INTERRUPT != 0;
    }
}
