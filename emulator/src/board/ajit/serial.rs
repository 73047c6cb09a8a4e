//! A serial port, at both its present and its old addresses. Data is a word's top byte.

use sparcache_memsys::Width;

use crate::board::{NEVER, unless_never};
use crate::host::{Host, INPUT_ENDED, Received};
use crate::snapshot::record::ajit as record;

const CONTROL: u32 = 0x00;
const TRANSMIT: u32 = 0x04;
const RECEIVE: u32 = 0x08;
/// As a word, this is now the baud frequency.
const OLD_TRANSMIT: u32 = 0x10;
const OLD_RECEIVE: u32 = 0x20;

const TRANSMIT_ENABLE: u32 = 1;
const RECEIVE_ENABLE: u32 = 2;
const RECEIVE_INTERRUPT: u32 = 4;
const RECEIVE_FULL: u32 = 16;

#[derive(Clone)]
pub(super) struct Serial {
    has_receiver: bool,
    control: u32,
    received: u8,
    full: bool,
    next_listen: u64,
}

impl Serial {
    pub fn new(has_receiver: bool) -> Self {
        Self {
            has_receiver,
            control: 0,
            received: 0,
            full: false,
            next_listen: NEVER,
        }
    }

    pub fn read(&mut self, offset: u32, now: u64, host: &mut Host) -> u32 {
        match offset & !3 {
            CONTROL if self.can_receive() => match host.poll() {
                Received::Byte(byte) => self.receive(byte),
                // A polling program takes this for EOF, as on AJIT's own model.
                Received::End if self.control & RECEIVE_INTERRUPT == 0 => {
                    self.receive(0xff);
                    self.control |= INPUT_ENDED;
                }
                _ => {}
            },
            RECEIVE | OLD_RECEIVE => {
                self.full = false;
                self.control &= !INPUT_ENDED;
                self.next_listen = host.next_listen(now);
            }
            _ => {}
        }
        self.peek(offset, host)
    }

    pub fn peek(&self, offset: u32, host: &Host) -> u32 {
        match offset & !3 {
            CONTROL => self.control | host.status() | if self.full { RECEIVE_FULL } else { 0 },
            RECEIVE | OLD_RECEIVE => u32::from(self.received) << 24,
            _ => 0,
        }
    }

    pub fn write(&mut self, offset: u32, width: Width, word: u32, now: u64, host: &mut Host) {
        match (offset, width) {
            (CONTROL..TRANSMIT, _) => {
                let was_listening = self.is_listening();
                let writable = TRANSMIT_ENABLE | RECEIVE_ENABLE | RECEIVE_INTERRUPT;
                self.control = word & writable | self.control & INPUT_ENDED;
                if !was_listening {
                    self.next_listen = host.next_listen(now);
                }
            }
            (TRANSMIT, _) | (OLD_TRANSMIT, Width::Byte) if self.control & TRANSMIT_ENABLE != 0 => {
                host.transmit((word >> 24) as u8);
            }
            (TRANSMIT, _) | (OLD_TRANSMIT, Width::Byte) => host.note(
                "the guest printed with the serial transmitter off, so nothing came out; \
                 it must first set bit 0 of the control word (0xffff3200 for the first port)",
            ),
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

    pub fn is_interrupting(&self) -> bool {
        self.full && self.control & RECEIVE_INTERRUPT != 0
    }

    pub fn listen_again(&mut self, now: u64, host: &mut Host) -> bool {
        let listens = self.is_listening() && self.next_listen == NEVER && host.has_input();
        if listens {
            self.next_listen = host.next_listen(now);
        }
        listens
    }

    pub fn save(&self) -> record::SerialPort {
        record::SerialPort {
            control: self.control,
            rx: self.received,
            rx_full: self.full,
            next_look: unless_never(self.next_listen),
        }
    }

    pub fn restore(&mut self, record: &record::SerialPort) {
        (self.control, self.received, self.full) = (record.control, record.rx, record.rx_full);
        self.next_listen = record.next_look.unwrap_or(NEVER);
    }

    fn can_receive(&self) -> bool {
        self.has_receiver && self.control & RECEIVE_ENABLE != 0 && !self.full
    }

    fn is_listening(&self) -> bool {
        self.can_receive() && self.control & RECEIVE_INTERRUPT != 0
    }

    fn receive(&mut self, byte: u8) {
        (self.received, self.full) = (byte, true);
    }
}
