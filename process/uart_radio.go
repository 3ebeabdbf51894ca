package process

import (
	"bytes"
	"time"

	"epis/configs"
	"epis/kernel"
	"epis/layers"
)

const (
	setupTimeout kernel.Kind = "S_Setup_Timeout"

	setupTries = 3
	// setupWait is how long the radio may take to answer a step.
	setupWait = time.Second
	// setupPause follows a step that expects nothing, since a command must be a packet of its own.
	setupPause = 50 * time.Millisecond
	// maxHeard bounds what is kept of the radio's answer to a step.
	maxHeard = 1024
)

// radioSetup runs the steps of radio.init whenever the radio's port opens.
// Meanwhile the UART holds its frames back.
type radioSetup struct {
	uart  *UART
	steps []configs.InitStep
	timer *kernel.Timer
	step  int
	tries int
	heard []byte
}

// NewRadioUART starts the UART of the radio's line, which also sets the radio up.
func NewRadioUART(b *Board, line layers.Line) *UART {
	u := NewUART(b, "radio", line)
	if steps := b.Profile.Radio.Init; len(steps) > 0 {
		u.setup = &radioSetup{uart: u, steps: steps, timer: u.task.NewTimer(setupTimeout)}
	}
	return u
}

func (r *radioSetup) running() bool { return r != nil && r.timer.IsSet() }

func (r *radioSetup) stop() {
	if r != nil {
		r.timer.Stop()
	}
}

func (r *radioSetup) start() {
	r.step, r.tries = 0, 0
	r.send()
}

func (r *radioSetup) send() {
	step, wait := r.steps[r.step], setupWait
	if step.Expect == "" {
		wait = setupPause
	}
	r.tries++
	r.heard = r.heard[:0]
	r.timer.Set(wait + r.uart.board.Profile.Radio.Speed().Duration(len(step.Send)+len(step.Expect)))
	if step.Send != "" {
		r.uart.transmit([]byte(step.Send))
	}
}

func (r *radioSetup) hear(answer []byte) {
	r.heard = append(r.heard[max(0, len(r.heard)-maxHeard):], answer...)
	if expect := r.steps[r.step].Expect; expect != "" && bytes.Contains(r.heard, []byte(expect)) {
		r.next()
	}
}

func (r *radioSetup) timedOut() {
	switch step := r.steps[r.step]; {
	case step.Expect == "":
		r.next()
	case r.tries < setupTries:
		r.send()
	default:
		r.uart.log.Error().Msgf("radio.init, step %d: sent %q %d times and expected %q, but heard %q\n"+
			"check the step and radio.baud; going on with the radio as it is", r.step+1, step.Send, r.tries, step.Expect, r.heard)
		r.finish()
	}
}

func (r *radioSetup) next() {
	if r.step, r.tries = r.step+1, 0; r.step < len(r.steps) {
		r.send()
		return
	}
	r.uart.log.Info().Int("steps", len(r.steps)).Msg("the radio is set up")
	r.finish()
}

func (r *radioSetup) finish() {
	r.timer.Stop()
	r.uart.sendNext()
	r.uart.above.Call(kernel.Signal{Kind: layers.Opened})
}
