package layers

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	getTermios = unix.TCGETS
	setTermios = unix.TCSETS
)

// isPseudoTerminal goes by the major numbers in the kernel's devices.txt.
func (d descriptor) isPseudoTerminal() bool {
	var info unix.Stat_t
	if unix.Fstat(int(d), &info) != nil {
		return false
	}
	major := unix.Major(uint64(info.Rdev)) //nolint:unconvert // narrower on some processors
	return major == 3 || major >= 136 && major <= 143
}

// hold keeps our descriptor with the adapter and reads through it, since the
// library's Read panics on a descriptor of 1024 or more.
func (a *adapter) hold(d descriptor) {
	file := os.NewFile(uintptr(d), "adapter")
	a.lock, a.input = file, file
}

// serialRS485 is struct serial_rs485 of linux/serial.h.
type serialRS485 struct {
	flags uint32
	_     [7]uint32
}

const (
	rs485Enabled   = 1 << 0
	rs485RTSOnSend = 1 << 1
	rs485RTSAfter  = 1 << 2
)

// enableRS485 keeps the polarity and delays that the board's description has set.
func (d descriptor) enableRS485() error {
	var mode serialRS485
	if err := d.rs485(unix.TIOCGRS485, &mode); err != nil {
		return err
	}
	if mode.flags |= rs485Enabled; mode.flags&rs485RTSAfter == 0 {
		mode.flags |= rs485RTSOnSend
	}
	if err := d.rs485(unix.TIOCSRS485, &mode); err != nil {
		return err
	}
	if mode.flags&rs485Enabled == 0 { // the driver writes back what it has accepted
		return errors.New("it ignores the setting")
	}
	return nil
}

func (d descriptor) rs485(request uintptr, mode *serialRS485) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(d), request, uintptr(unsafe.Pointer(mode))); errno != 0 {
		return errno
	}
	return nil
}
