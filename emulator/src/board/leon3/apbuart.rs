//! APBUART, without FIFOs. A byte is sent the moment that it is written.

use crate::board::console::{INPUT_ENDED, Received};
use crate::board::{Console, NEVER};

const DATA: u32 = 0x0;
const STATUS: u32 = 0x4;
const CONTROL: u32 = 0x8;
const SCALER: u32 = 0xc;

const DATA_READY: u32 = 1;
const TRANSMITTER_EMPTY: u32 = 2 | 4;

const RECEIVER_ON: u32 = 1;
const TRANSMITTER_ON: u32 = 2;
const RECEIVE_INTERRUPT: u32 = 4;
const TRANSMIT_INTERRUPT: u32 = 8;
const LOOP_BACK: u32 = 0x80;
const CONTROL_WRITABLE: u32 = 0xfff;

pub(super) struct Apbuart {
    status: u32,
    control: u32,
    scaler: u32,
    received: u8,
    pulse: bool,
    next_listen: u64,
}

impl Apbuart {
    pub fn new() -> Self {
        Self {
            status: TRANSMITTER_EMPTY,
            control: RECEIVER_ON | TRANSMITTER_ON,
            scaler: 0,
            received: 0,
            pulse: false,
            next_listen: NEVER,
        }
    }

    pub fn read(&mut self, offset: u32, now: u64, console: &mut Console) -> u32 {
        match offset {
            DATA => {
                self.status &= !DATA_READY;
                self.next_listen = console.next_listen(now);
                self.received.into()
            }
            STATUS => {
                if self.can_receive() {
                    match console.poll() {
                        Received::Byte(byte) => self.receive(byte),
                        Received::End if !self.is_listening() => self.status |= INPUT_ENDED,
                        _ => {}
                    }
                }
                self.status | console.status()
            }
            CONTROL => self.control,
            SCALER => self.scaler,
            _ => 0,
        }
    }

    pub fn write(&mut self, offset: u32, value: u32, now: u64, console: &mut Console) {
        match offset {
            DATA if self.control & TRANSMITTER_ON != 0 => {
                if self.control & LOOP_BACK == 0 {
                    console.transmit(value as u8);
                } else if self.control & RECEIVER_ON != 0 {
                    self.receive(value as u8);
                }
                self.pulse |= self.control & TRANSMIT_INTERRUPT != 0;
            }
            CONTROL => {
                // A byte that came before its interrupt was enabled must not be forgotten.
                let enables = value & !self.control & RECEIVE_INTERRUPT != 0;
                self.pulse |= enables && self.status & DATA_READY != 0;
                if !self.is_listening() {
                    self.next_listen = console.next_listen(now);
                }
                self.control = value & CONTROL_WRITABLE;
            }
            SCALER => self.scaler = value,
            _ => {}
        }
    }

    pub fn advance(&mut self, now: u64, console: &mut Console) {
        if now >= self.next_event()
            && let Some(byte) = console.listen(now, &mut self.next_listen)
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
