//! Stand-ins for a board's peripherals. Clones share their state, so a test can keep one to watch.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use embedded_hal::{delay, digital, pwm};
use embedded_io::ErrorKind;
use equipoise_firmware::Counter;

/// A counter of microseconds that each reading advances by ten, and a delay that advances it too.
#[derive(Clone, Default)]
pub struct Clock(pub Rc<Cell<u32>>);

impl Counter for Clock {
    const TICKS_PER_SECOND: u32 = 1_000_000;

    fn now(&self) -> u32 {
        self.0.replace(self.0.get().wrapping_add(10))
    }
}

impl delay::DelayNs for Clock {
    fn delay_ns(&mut self, nanoseconds: u32) {
        self.0.set(self.0.get().wrapping_add(nanoseconds / 1000));
    }
}

/// An output that records each value that it is given, unless it is broken.
#[derive(Clone, Default)]
pub struct Output<T> {
    pub history: Rc<RefCell<Vec<T>>>,
    pub is_broken: Rc<Cell<bool>>,
}

pub type Pin = Output<bool>;
pub type Motor = Output<u16>;
pub const FULL_DUTY: u16 = 10_000;

impl<T: Copy> Output<T> {
    pub fn last(&self) -> T {
        *self.history.borrow().last().unwrap()
    }

    fn set<E>(&self, value: T, error: E) -> Result<(), E> {
        if self.is_broken.get() {
            return Err(error);
        }
        self.history.borrow_mut().push(value);
        Ok(())
    }
}

impl digital::ErrorType for Pin {
    type Error = digital::ErrorKind;
}

impl digital::OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Self::Error> {
        self.set(false, digital::ErrorKind::Other)
    }

    fn set_high(&mut self) -> Result<(), Self::Error> {
        self.set(true, digital::ErrorKind::Other)
    }
}

impl pwm::ErrorType for Motor {
    type Error = pwm::ErrorKind;
}

impl pwm::SetDutyCycle for Motor {
    fn max_duty_cycle(&self) -> u16 {
        FULL_DUTY
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Self::Error> {
        assert!(duty <= FULL_DUTY);
        self.set(duty, pwm::ErrorKind::Other)
    }
}

/// A serial port whose input ends.
#[derive(Default)]
pub struct Port {
    /// `None` is a byte lost to an overrun.
    pub input: VecDeque<Option<u8>>,
    pub output: Vec<u8>,
    pub cannot_write: bool,
}

impl Port {
    pub fn holding(bytes: &[u8]) -> Self {
        Self {
            input: bytes.iter().copied().map(Some).collect(),
            ..Self::default()
        }
    }
}

impl embedded_io::ErrorType for Port {
    type Error = ErrorKind;
}

impl embedded_io::Read for Port {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let Some(byte) = self.input.pop_front() else {
            return Ok(0);
        };
        buffer[0] = byte.ok_or(ErrorKind::InvalidData)?;
        Ok(1)
    }
}

impl embedded_io::Write for Port {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        if self.cannot_write {
            return Err(ErrorKind::Other);
        }
        self.output.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
