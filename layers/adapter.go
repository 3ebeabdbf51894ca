package layers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"

	"go.bug.st/serial"
)

// maxWrite fits every driver's buffer, so that emptying that buffer ends a write that waits.
const maxWrite = 256

// An adapter is a serial port with a UART and modem lines.
type adapter struct {
	serial.Port
	options  Options
	lock     io.Closer // or nil
	input    io.Reader
	selected bool
	aborted  atomic.Bool
}

// newAdapter sets the modem lines that the options use to their idle levels.
func newAdapter(port serial.Port, o Options) (*adapter, error) {
	a := &adapter{Port: port, options: o, input: port, selected: true}
	if err := a.transmit(false); err != nil {
		return nil, fmt.Errorf("the adapter cannot set RTS: %w\nset bus.direction = %q", err, ByAdapter)
	}
	if err := a.selectSlave(false); err != nil {
		return nil, fmt.Errorf("the adapter cannot set DTR: %w\nset bus.slave_select = %q", err, NoSlaveSelect)
	}
	return a, nil
}

func (a *adapter) transmit(on bool) error {
	if !a.options.usesRTS() {
		return nil
	}
	return a.SetRTS(on == (a.options.Direction == ByRTS))
}

func (a *adapter) selectSlave(on bool) error {
	if !a.options.usesDTR() || on == a.selected {
		return nil
	}
	a.selected = on
	return a.SetDTR(on == (a.options.SlaveSelect == OnDTR))
}

func (a *adapter) Read(buffer []byte) (int, error) {
	n, err := a.input.Read(buffer)
	if portErr, ok := errors.AsType[*serial.PortError](err); ok && portErr.Code() == serial.PortClosed {
		err = errGone // the library says the same for an unplugged adapter as after Close
	}
	return n, err
}

// Write sends the whole frame, and frees the bus also after a failure.
func (a *adapter) Write(frame []byte) (n int, err error) {
	if err := a.transmit(true); err != nil {
		return 0, err
	}
	if n, err = a.writeAll(frame); err == nil {
		err = a.drain()
	}
	return n, cmp.Or(err, a.transmit(false))
}

// writeAll goes on after a short write, which the library does not.
func (a *adapter) writeAll(frame []byte) (done int, err error) {
	for done < len(frame) {
		if a.aborted.Load() {
			return done, fs.ErrClosed
		}
		n, err := a.Port.Write(frame[done:min(done+maxWrite, len(frame))])
		switch done += n; {
		case interrupted(err):
		case err != nil:
			return done, err
		case n == 0:
			return done, io.ErrShortWrite
		}
	}
	return done, nil
}

// drain can take a scheduler tick too long, so it waits only where the baud rate cannot tell.
func (a *adapter) drain() error {
	if !a.options.usesRTS() && a.options.FlowControl != RTSCTS {
		return nil
	}
	for {
		// Any signal ends the wait early, and Go's runtime sends some of its own.
		if err := a.Drain(); !interrupted(err) {
			return err
		}
	}
}

// abort also keeps the system's close from waiting for bytes that CTS holds back.
func (a *adapter) abort() {
	a.aborted.Store(true)
	_ = a.ResetOutputBuffer() // closeGrace covers a failure
}

func (a *adapter) Close() error {
	err := errors.Join(a.selectSlave(false), a.Port.Close())
	if a.lock != nil {
		err = errors.Join(err, a.lock.Close())
	}
	return err
}
