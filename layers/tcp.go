package layers

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"
)

const dialTimeout = 5 * time.Second

// keepAlive finds a serial server that has lost its power, and so never says goodbye.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: 2 * time.Second, Count: 3}

// tcpAddress checks what follows "tcp:" or "listen:", and that the options can be had there.
func (p *Port) tcpAddress(rest string) (string, error) {
	address, slashes := strings.CutPrefix(strings.TrimSuffix(rest, "/"), "//")
	_, service, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(service, 10, 16); err != nil || !slashes {
		return "", ErrPortName
	}
	if p.options.FlowControl == RTSCTS {
		return "", errors.New(`raw TCP carries no RTS and CTS; set flow control in the serial server, and radio.flow_control = "none"`)
	}
	return address, p.options.withoutModemLines("raw TCP")
}

func (p *Port) dialer(rest string) (func() (connection, error), error) {
	address, err := p.tcpAddress(rest)
	return func() (connection, error) {
		dialer := net.Dialer{Timeout: dialTimeout, KeepAliveConfig: keepAlive}
		conn, err := dialer.DialContext(p.life, "tcp", address)
		if err == nil && conn.LocalAddr().String() == conn.RemoteAddr().String() {
			_ = conn.Close() // on loopback, TCP can connect a socket to itself
			err = errors.New("connection refused")
		}
		if err != nil {
			return nil, fmt.Errorf("%w\ncheck the address, and that the serial server runs and serves raw TCP there", err)
		}
		return newStream(socket{conn}, false), nil
	}, err
}

// listen takes every connection that comes, in place of the one before: a peer
// that restarts may never have closed its old one.
func (p *Port) listen(rest string) error {
	address, err := p.tcpAddress(rest)
	if err != nil {
		return err
	}
	config := net.ListenConfig{KeepAliveConfig: keepAlive}
	listener, err := config.Listen(p.life, "tcp", address)
	if err != nil {
		return fmt.Errorf("%w\nchoose a free port on one of this machine's addresses", err)
	}
	p.owned, p.name = listener, "listen://"+listener.Addr().String()
	go func() {
		for {
			if conn, err := listener.Accept(); err == nil {
				p.offer(newStream(socket{conn}, false))
			} else if !p.pause(reopenInterval) {
				return
			}
		}
	}()
	return nil
}
