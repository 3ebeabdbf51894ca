package doctor

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"epis/internal/rs485"
	"epis/modbus"
)

const (
	crcSize      = 2
	requestHead  = 3 // address, function, service
	replyHead    = 4 // and result
	exceptionBit = 0x80
	// longestShort bounds a frame that carries no part of a file.
	longestShort = replyHead + maxFields + crcSize

	askTries = 3
	// maxHeard bounds the bytes that are searched for a reply. The oldest go first.
	maxHeard = 4 * modbus.MaxFrame
	// replyRest is the silence after which no more of a reply comes, also through a USB adapter.
	replyRest = 40 * time.Millisecond
	// frameBreak is the silence after which no device joins two frames into one.
	frameBreak = 600 * time.Millisecond
)

// A device is what a request must get right to be answered at all.
type device struct {
	address modbus.Address
	order   modbus.CRCOrder
}

// bus is the examination of an onboard computer.
type bus struct {
	*exam
	device   device
	others   []modbus.Address // that answer, but serve no files
	habits   habits
	codecs   map[modbus.Settings]*modbus.Codec
	careful  bool // every reply is followed by a rest
	asked    [256]bool
	previous []byte   // the frame sent last
	owed     [][]byte // frames whose echo may yet come
	heard    []byte
	// strayZeros is how many 00 bytes have followed every reply so far.
	strayZeros int
}

func newBus(e *exam) *bus {
	b := &bus{exam: e, codecs: map[modbus.Settings]*modbus.Codec{}, strayZeros: modbus.MaxFrame}
	e.timeout, e.hear, e.traffic.frameAt = e.profile.Bus.ReplyTimeout, b.receive, b.frameAt
	return b
}

func (b *bus) receive(received []byte) {
	b.traffic.add(received)
	b.heard = append(b.heard[max(0, len(b.heard)-maxHeard):], received...)
	b.owed = slices.DeleteFunc(b.owed, func(frame []byte) bool {
		before, after, echoed := bytes.Cut(b.heard, frame)
		if echoed {
			b.heard = slices.Concat(before, after)
		}
		return echoed
	})
}

// codec returns the codec of the profile as far as it is found.
func (b *bus) codec() *modbus.Codec { return b.codecIn(b.profile.Bus.CRCOrder) }

func (b *bus) codecIn(order modbus.CRCOrder) *modbus.Codec {
	settings := modbus.Settings{CRCOrder: order, Layouts: modbus.Layouts(b.profile.Bus.Layout)}
	if b.codecs[settings] != nil {
		return b.codecs[settings]
	}
	codec, err := modbus.NewCodec(settings)
	if err != nil {
		panic(err) // only layouts that load are adopted
	}
	b.codecs[settings] = codec
	return codec
}

func (b *bus) frameAt(heard []byte) (size int, foreign string) {
	if len(heard) <= replyHead || heard[0] == 0 || modbus.Address(heard[0]) > modbus.MaxAddress {
		return 0, ""
	}
	if !b.asked[heard[0]] && modbus.Function(heard[1]) == modbus.Files {
		heard = heard[:min(len(heard), longestShort)] // a longer run could end in a CRC by chance
	}
	function := modbus.Function(heard[1] &^ exceptionBit)
	size, isRequest := b.measureFrame(heard, function)
	if size > 0 && (isRequest || !b.asked[heard[0]] || function != modbus.Files && function != modbus.ReadHolding) {
		foreign = fmt.Sprintf("the Modbus frame % X; a bus has one master, so unplug the unit while the doctor works", heard[:min(size, sampleSize)])
	}
	return size, foreign
}

func (b *bus) measureFrame(heard []byte, function modbus.Function) (size int, isRequest bool) {
	const highestStandard = 0x17
	if function != modbus.Files && function > highestStandard {
		return 0, false
	}
	for _, order := range b.orders() {
		codec := b.codecIn(order)
		if size, fit := codec.MeasureReply(heard); fit == modbus.Whole {
			return size, false
		}
		if size, fit := codec.MeasureRequest(heard); fit == modbus.Whole && function != modbus.Files {
			return size, true
		}
		if size := sealedSize(heard, requestHead, order); size > 0 && function == modbus.Files {
			return size, false
		}
	}
	return 0, false
}

func (b *bus) orders() []modbus.CRCOrder {
	given := b.profile.Bus.CRCOrder
	return []modbus.CRCOrder{given, rs485.OtherOrder(given)}
}

// forget starts an exchange: nothing heard so far can answer it.
func (b *bus) forget() {
	b.settle(max(b.profile.Bus.FrameGap, b.speed.Duration(5)))
	b.heard, b.owed = nil, nil
}

// put is the only way onto the bus. It leaves out a frame that could be taken for a change.
func (b *bus) put(frame []byte) {
	if b.spellsChange(frame) {
		return
	}
	if b.spellsChange(b.previous, frame) {
		b.pause(frameBreak)
	}
	b.previous, b.asked[frame[0]] = frame, true
	b.owed = append(b.owed[max(0, len(b.owed)-maxLate):], frame)
	b.send(frame)
}

func (d device) frame(service modbus.Service, fields []byte) []byte {
	return seal(append([]byte{byte(d.address), byte(modbus.Files), byte(service)}, fields...), d.order)
}

// mayBeEcho reports whether the bytes are the start of an echo.
func (b *bus) mayBeEcho(heard []byte) bool {
	return slices.ContainsFunc(b.owed, func(frame []byte) bool { return bytes.HasPrefix(frame, heard) })
}

// An answer is a reply of function 35H, read without its layout. The zero answer is silence.
type answer struct {
	exception modbus.Exception
	result    modbus.Result
	fields    []byte // between the result and the CRC

	frame []byte // and all that was heard after it
	size  int
}

func (a answer) came() bool { return a.size > 0 }
func (a answer) isOK() bool { return a.result == modbus.OK }

// served reports whether the device has understood the request, whatever its verdict.
func (a answer) served() bool { return a.came() && a.exception == 0 }

// zeros counts the 00 bytes after the first valid CRC.
func (a answer) zeros() int {
	return len(a.frame[a.size:]) - len(bytes.TrimLeft(a.frame[a.size:], "\x00"))
}

// findAnswer looks for the device's reply to a service in what was heard.
func (b *bus) findAnswer(service modbus.Service) (answer, progress) {
	state := nothing
	for rest := b.heard; len(rest) >= requestHead; rest = rest[1:] {
		refusal := rest[1] == byte(modbus.Files)|exceptionBit
		if modbus.Address(rest[0]) != b.device.address || !refusal && (rest[1] != byte(modbus.Files) || rest[2] != byte(service)) {
			continue
		}
		if b.mayBeEcho(rest) && b.report.Echo {
			continue
		}
		if size := sealedSize(rest, requestHead, b.device.order); refusal && size > 0 {
			return answer{exception: modbus.Exception(rest[2]), frame: rest, size: size}, complete
		}
		if size := sealedSize(rest, replyHead, b.device.order); !refusal && size > 0 {
			return answer{result: modbus.Result(rest[3]), frame: rest, size: size}, complete
		}
		if len(rest) < modbus.MaxFrame {
			state = begun
		}
	}
	return answer{}, state
}

func (b *bus) awaitAnswer(service modbus.Service) func() progress {
	return func() progress {
		_, state := b.findAnswer(service)
		return state
	}
}

// askOnce sends a request of function 35H, and again only while the device says that it is busy.
func (b *bus) askOnce(service modbus.Service, fields []byte) answer {
	for range 2 * askTries {
		if a := b.tryOnce(service, fields); a.exception != modbus.Busy && a.exception != modbus.Acknowledge {
			return a
		}
		b.pause(replyRest)
	}
	return answer{}
}

func (b *bus) tryOnce(service modbus.Service, fields []byte) answer {
	b.forget()
	b.put(b.device.frame(service, fields))
	if !b.await(b.timeout, b.awaitAnswer(service)) {
		if service == modbus.Read && len(b.heard) > modbus.MaxFrame+longestShort {
			return b.outwaitOverlong()
		}
		return answer{}
	}
	a, _ := b.findAnswer(service)
	if a.isOK() || b.careful {
		b.settle(replyRest + b.speed.Duration(2))
		if a, _ = b.findAnswer(service); a.came() {
			b.strayZeros = min(b.strayZeros, a.zeros())
		}
	}
	return a
}

// outwaitOverlong lets a part pass that no frame could hold. It is an answer, though without a result.
func (b *bus) outwaitOverlong() answer {
	for inTime := b.within(transferTime); inTime() && b.now() < b.lastHeard.Add(maxPause); {
		b.pause(replyRest)
	}
	return answer{frame: b.heard, size: len(b.heard)}
}

// ask repeats a request until it is answered, and finds where the answer ends.
func (b *bus) ask(service modbus.Service, fields []byte) (a answer) {
	for try := 0; try < askTries && !a.came(); try++ {
		a = b.askOnce(service, fields)
	}
	if !a.isOK() {
		return a
	}
	// A frame and a 00 after it make a valid longer frame. So a 00 is a stray only if it fails to
	// come again, or comes after all replies; else it is the end of the true CRC.
	for try := 0; try < 2*askTries && a.zeros() > b.strayZeros; try++ {
		if again := b.askOnce(service, fields); again.isOK() && again.zeros() < a.zeros() {
			a = again
		}
	}
	end := a.size - crcSize
	if b.device.order == modbus.LowFirst {
		end += a.zeros() - b.strayZeros
	}
	a.fields = slices.Clone(a.frame[replyHead:end])
	return a
}

// exchange makes a request as the unit would, under the layouts found so far.
func (b *bus) exchange(request modbus.Request) (reply modbus.Reply, ok bool) {
	codec := b.codec()
	request.Address, request.Function = b.device.address, modbus.Files
	answered := func() progress {
		for start := range b.heard {
			var fit modbus.Fit
			if reply, _, fit = codec.ParseReply(b.heard[start:]); fit >= modbus.Whole && reply.Exception == 0 && codec.Answers(&reply, &request) {
				return complete
			}
		}
		_, state := b.findAnswer(request.Service)
		return min(state, begun)
	}
	for try := 0; try < 2*askTries && !ok; try++ {
		if try > 0 || b.careful {
			b.settle(replyRest)
		}
		b.forget()
		b.put(codec.AppendRequest(nil, &request))
		ok = b.await(b.timeout, answered)
	}
	return reply, ok && reply.Result == modbus.OK
}
