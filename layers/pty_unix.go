//go:build unix

package layers

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// A terminal is a pseudo-terminal that we have made.
type terminal struct {
	master descriptor
	slave  *os.File
}

// A link is the name under which other programs find our pseudo-terminal.
type link struct {
	path string

	mutex  sync.Mutex // a port reopens on a goroutine of its own
	target string
	closed bool
}

func (p *Port) ptyMaker(path string) (func() (connection, error), error) {
	if path == "" {
		return nil, ErrPortName
	}
	l := &link{path: path}
	p.owned = l
	return func() (connection, error) {
		// Before the new terminal exists: it may get the number that a dead link still names.
		if err := l.clear(); err != nil {
			return nil, err
		}
		t, err := newTerminal()
		if err != nil {
			return nil, fmt.Errorf("cannot make a pseudo-terminal: %w", err)
		}
		target := t.slave.Name()
		conn, err := connectMaster(p.kernel.Clock(), t)
		if err != nil {
			return nil, err
		}
		if err := l.point(target); err != nil {
			conn.close()
			return nil, err
		}
		return conn, nil
	}, p.options.withoutModemLines("a pseudo-terminal")
}

func newTerminal() (terminal, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return terminal{}, err
	}
	defer master.Close() //nolint:errcheck // its duplicate lives on
	fd := -1
	if _, err = term.MakeRaw(int(slave.Fd())); err == nil {
		fd, err = unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	}
	if err != nil {
		return terminal{}, errors.Join(err, slave.Close())
	}
	return terminal{master: descriptor(fd), slave: slave}, unix.SetNonblock(fd, true)
}

// streamMaster keeps the slave open, so that programs can come and go without a hang-up.
// It cannot see them do so: what is sent meanwhile waits for the next one to flush it.
func streamMaster(t terminal) connection {
	return newStream(socket{heldMaster{os.NewFile(uintptr(t.master), "terminal"), t.slave}}, false)
}

type heldMaster struct {
	*os.File
	slave *os.File
}

func (m heldMaster) Close() error { return errors.Join(m.File.Close(), m.slave.Close()) }

// clear removes a dead link from the path, and refuses anything else that is there.
func (l *link) clear() error {
	info, err := os.Lstat(l.path)
	switch {
	case err != nil:
		return nil //nolint:nilerr // nothing is there, or point will say what is wrong with the path
	case info.Mode()&fs.ModeSymlink == 0:
		return fmt.Errorf("%s exists and is not a link, so it is left alone\nchoose another path, or remove it yourself", l.path)
	case !isDead(l.path):
		target, _ := os.Readlink(l.path) // for the message only
		return fmt.Errorf("%s is a link to %s that is in use, so it is left alone\n"+
			"to connect to it, leave out pty:; else end the program that made it, or choose another path", l.path, target)
	}
	if err := os.Remove(l.path); err != nil {
		return fmt.Errorf("cannot remove the dead link: %w\nchoose a path in a folder that you may write to", errors.Unwrap(err))
	}
	return nil
}

// isDead reports whether a link points to nothing, or to a terminal that is
// younger than the link: one that has only inherited the number.
func isDead(path string) bool {
	var own, target unix.Stat_t
	if err := unix.Stat(path, &target); err != nil {
		return errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP)
	}
	// A terminal has no time of birth. Reading, writing and chmod each move one of these on.
	born := min(target.Atim.Nano(), target.Mtim.Nano(), target.Ctim.Nano())
	return unix.Lstat(path, &own) == nil && isSlaveName(path) && born > own.Ctim.Nano()
}

func isSlaveName(link string) bool {
	target, err := os.Readlink(link)
	return err == nil && (strings.HasPrefix(target, "/dev/pts/") || strings.HasPrefix(target, "/dev/ttys"))
}

func (l *link) point(target string) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.closed {
		return fs.ErrClosed
	}
	if err := os.Symlink(target, l.path); err != nil {
		return fmt.Errorf("cannot make the link: %w\nchoose a path in a folder that exists and that you may write to", errors.Unwrap(err))
	}
	l.target = target
	return nil
}

// Close removes the link, if it still is ours.
func (l *link) Close() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	ours := l.target
	l.closed, l.target = true, ""
	if target, _ := os.Readlink(l.path); target == "" || target != ours {
		return nil
	}
	return os.Remove(l.path)
}
