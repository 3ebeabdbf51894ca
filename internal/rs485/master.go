package rs485

import "epis/modbus"

// A Master finds replies.
type Master struct{ receiver }

// NewMaster returns a Master that knows nothing of its line yet.
func NewMaster(codec *modbus.Codec) *Master { return &Master{receiver{codec: codec}} }

// Sent notes a request on its way. What came before it cannot be its reply.
func (m *Master) Sent(frame []byte) {
	m.buffer, m.head, m.skipped, m.suspect = m.buffer[:0], 0, 0, 0
	_, fit := m.codec.MeasureReply(frame)
	m.Echo.Sent(frame, fit >= modbus.Whole)
}

// Next returns the next reply that can be the answer to request. With silent
// set it waits for no more bytes.
func (m *Master) Next(request *modbus.Request, silent bool) (modbus.Reply, bool) {
	for m.stripEcho(silent) {
		b := m.rest()
		if modbus.Address(b[0]) != request.Address || len(b) > 1 && modbus.Function(b[1]&0x7F) != request.Function {
			m.skip()
			continue
		}
		reply, size, fit := m.codec.ParseReply(b)
		switch {
		case (fit == modbus.Partial || fit == modbus.Unended) && !silent:
			return modbus.Reply{}, false
		case fit < modbus.Whole:
			m.skipBroken(size)
		case m.Echo.resembles(b[:size]), m.suspect > 0 && reply.Result != modbus.OK:
			m.skip()
		case m.codec.Answers(&reply, request):
			m.take(size)
			m.Echo.Over(m.skipped)
			return reply, true
		default: // a late reply to another request
			m.take(size)
		}
	}
	return modbus.Reply{}, false
}
