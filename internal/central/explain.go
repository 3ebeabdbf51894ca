package central

import (
	"fmt"

	"epis/koris"
)

// A StateError reports the state in which a job in the vehicle has failed.
type StateError struct {
	State koris.State
	text  string
}

func (e *StateError) Error() string { return e.text }

// NothingToFetch reports whether the file is absent or empty.
func (e *StateError) NothingToFetch() bool {
	return e.State == koris.Starting.Failed(koris.DeviceResult2) || e.State == koris.Starting.Failed(koris.DeviceResult3)
}

// explain says what a failed state means at a bench, and what to try.
func (l *Link) explain(state koris.State, target koris.Target, file koris.FileID) error {
	bus := &l.board.Profile.Bus
	device := fmt.Sprintf("target %d", target)
	if target == 1 {
		device = "the onboard computer"
	}
	if address, ok := bus.Address(target); ok {
		device += fmt.Sprintf(" (bus address %d)", address)
	}
	what, cure := fmt.Sprintf("file %d of %s: %s", file, device, state.Meaning()), "look at the unit's log"
	switch failure := state.Failure(); {
	case state == koris.Starting.Failed(koris.DeviceResult3):
		what, cure = fmt.Sprintf("file %d is absent: %s has no such file", file, device), "check the file's ID, and that it was not fetched and deleted already"
	case state == koris.Starting.Failed(koris.DeviceResult2):
		what, cure = fmt.Sprintf("file %d is empty on %s", file, device), "there is nothing to fetch until it has been written to"
	case failure == koris.DeviceResult2 || failure == koris.DeviceResult3:
		cure = "fetch it when nothing is writing to it"
	case failure == koris.NoAnswer:
		what = fmt.Sprintf("%s did not answer after %d tries", device, bus.Resends+1)
		cure = "check the RS-485 wiring and bus.baud, or run: epis doctor --bus PORT"
	case failure == koris.CRCDiffers:
		cure = "check bus.file_crc in the unit's profile, and that the file is not being rewritten"
	case failure == koris.DeviceError:
		cure = "look at the device's log, and check bus.layout in the unit's profile"
	case failure == koris.OpenFailed:
		cure = "check flash.capacity in the unit's profile"
	}
	return &StateError{State: state, text: fmt.Sprintf("%s (state %v)\n%s", what, state, cure)}
}
