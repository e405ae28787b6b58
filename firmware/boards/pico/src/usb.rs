//! A serial port over the board's own USB socket. It has never run: no emulator has USB.

use board_support::TakeOnce;
use embedded_hal_nb::nb;
use embedded_hal_nb::serial::{self, ErrorKind};
use usb_device::bus::UsbBusAllocator;
use usb_device::prelude::*;
use usbd_serial::{SerialPort, USB_CLASS_CDC};

use crate::chip::hal::usb::UsbBus;

/// The pair that pid.codes keeps for private testing. A product needs its own.
const IDS: UsbVidPid = UsbVidPid(0x1209, 0x0001);

/// The USB controller, not yet seen by the host.
pub struct Usb(pub(crate) UsbBus);

/// A CDC-ACM device. The host's requests are served whenever it is read or written, and only then.
pub struct UsbSerial {
    device: UsbDevice<'static, UsbBus>,
    port: SerialPort<'static, UsbBus>,
}

impl Usb {
    /// Shows the host a serial port, which must be read from then on.
    pub fn connect(self) -> Option<UsbSerial> {
        static BUS: TakeOnce<Option<UsbBusAllocator<UsbBus>>> = TakeOnce::new(None);
        let bus = BUS.take()?.insert(UsbBusAllocator::new(self.0));
        let port = SerialPort::new(bus);
        // With no serial number, a host tells two boards apart by the sockets that they are in.
        let names = StringDescriptors::default().product("Equipoise solver");
        let device = UsbDeviceBuilder::new(bus, IDS).strings(&[names]).ok()?;
        // Windows may fail to enumerate these chips if their descriptor takes more than one packet.
        let device = device.max_packet_size_0(64).ok()?;
        let device = device.device_class(USB_CLASS_CDC).build();
        Some(UsbSerial { device, port })
    }
}

impl UsbSerial {
    fn attempt<T>(
        &mut self,
        transfer: impl FnOnce(&mut SerialPort<'static, UsbBus>) -> usb_device::Result<T>,
    ) -> nb::Result<T, ErrorKind> {
        self.device.poll(&mut [&mut self.port]);
        // With no host, a write would wait for good.
        if self.device.state() != UsbDeviceState::Configured {
            return Err(ErrorKind::Other.into());
        }
        transfer(&mut self.port).map_err(|error| match error {
            UsbError::WouldBlock => nb::Error::WouldBlock,
            _ => ErrorKind::Other.into(),
        })
    }
}

impl serial::ErrorType for UsbSerial {
    type Error = ErrorKind;
}

impl serial::Read for UsbSerial {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let mut byte = [0];
        match self.attempt(|port| port.read(&mut byte))? {
            0 => Err(nb::Error::WouldBlock),
            _ => Ok(byte[0]),
        }
    }
}

impl serial::Write for UsbSerial {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        match self.attempt(|port| port.write(&[byte]))? {
            0 => Err(nb::Error::WouldBlock),
            _ => Ok(()),
        }
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        self.attempt(SerialPort::flush)
    }
}
