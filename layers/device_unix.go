//go:build unix

package layers

import (
	"errors"
	"fmt"
	"os"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"

	"epis/kernel"
)

// A descriptor is our own way to a terminal. The serial library keeps its
// descriptor to itself, and has no call for flow control or RS-485 mode.
type descriptor int

func (d descriptor) Close() error { return unix.Close(int(d)) }

func interrupted(err error) bool { return errors.Is(err, unix.EINTR) }

func openDevice(clock kernel.Clock, name string, o Options) (connection, error) {
	own, err := claim(name, o) // first, since the library then shuts everybody out
	if err != nil {
		return nil, err
	}
	port, err := openSerial(name, o)
	if err != nil {
		return nil, errors.Join(err, own.Close())
	}
	conn, err := connect(clock, own, port, o)
	if err != nil {
		return nil, errors.Join(err, port.Close(), own.Close())
	}
	return conn, nil
}

// claim opens and locks a terminal. The library's exclusive mode does not stop root; the lock does.
func claim(name string, o Options) (descriptor, error) {
	info, err := os.Stat(name)
	if err != nil {
		return 0, explainOpen(err, o.Speed)
	}
	if info.Mode()&os.ModeCharDevice == 0 {
		return 0, errors.New("it is a file or folder, not a serial port\nname a device (epis ports lists them), or make a pseudo-terminal with pty:PATH")
	}
	if isDead(name) { // its number may be that of somebody's shell by now
		return 0, errors.New("it is a link left over from a program that has ended\nstart that program again")
	}
	fd, err := unix.Open(name, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.EBUSY) {
		return 0, errBusy
	} else if err != nil {
		return 0, explainOpen(err, o.Speed)
	}
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return 0, errors.Join(errBusy, unix.Close(fd))
	}
	return descriptor(fd), nil
}

func connect(clock kernel.Clock, own descriptor, port serial.Port, o Options) (connection, error) {
	if o.FlowControl == RTSCTS {
		if err := own.enableRTSCTS(); err != nil {
			return nil, fmt.Errorf("the adapter has no RTS/CTS flow control: %w\nset radio.flow_control = %q", err, NoFlowControl)
		}
	}
	if _, err := port.GetModemStatusBits(); err != nil && own.isPseudoTerminal() {
		return connectPseudoTerminal(clock, own, port, o)
	}
	if o.Direction == ByDriver {
		if err := own.enableRS485(); err != nil {
			return nil, fmt.Errorf("the driver has no RS-485 mode: %w\nset bus.direction to %q or %q", err, ByAdapter, ByRTS)
		}
	}
	a, err := newAdapter(port, o)
	if err != nil {
		return nil, err
	}
	a.hold(own)
	return newStream(a, true), nil
}

func connectPseudoTerminal(clock kernel.Clock, own descriptor, port serial.Port, o Options) (connection, error) {
	if err := o.withoutModemLines("a pseudo-terminal"); err != nil {
		return nil, err
	}
	// Closing the library's port ends its exclusive mode. On a pseudo-terminal that would
	// outlive us if we were killed, and lock the next program out.
	if err := port.Close(); err != nil {
		return nil, err
	}
	return connectDescriptor(clock, own), nil
}

// streamDescriptor serves a descriptor through Go's own poller.
func streamDescriptor(d descriptor) connection {
	return newStream(socket{os.NewFile(uintptr(d), "terminal")}, false)
}

func (d descriptor) enableRTSCTS() error {
	settings, err := unix.IoctlGetTermios(int(d), getTermios)
	if err != nil {
		return err
	}
	settings.Cflag |= unix.CRTSCTS
	if err := unix.IoctlSetTermios(int(d), setTermios, settings); err != nil {
		return err
	}
	// Setting succeeds if any part of it does, so only reading back tells.
	if settings, err = unix.IoctlGetTermios(int(d), getTermios); err == nil && settings.Cflag&unix.CRTSCTS == 0 {
		return errors.New("its driver ignores the setting")
	}
	return err
}
