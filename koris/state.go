package koris

import "fmt"

// State is the value of StateVariable: how far the last bus job has come, in
// the low byte, and why it failed there, in the high byte.
type State uint16

// The phases of a job: the states without a Failure.
const (
	Starting State = 0x00 // also the state after power-up
	Reading  State = 0x01
	Checking State = 0x02
	Closing  State = 0x04
	Copied   State = 0x08
	Deleted  State = 0x02 // ends a delete
)

// Failure is the high byte of a State.
type Failure uint8

// The failures. The first two are the device's own result codes, whose meaning
// depends on the phase.
const (
	DeviceResult2 Failure = 0x02
	DeviceResult3 Failure = 0x03
	NoAnswer      Failure = 0x10
	CRCDiffers    Failure = 0x11
	DeviceError   Failure = 0x12
	FormatFailed  Failure = 0x20
	OpenFailed    Failure = 0x21
	WriteFailed   Failure = 0x22
)

// Phase returns the state without its failure.
func (s State) Phase() State { return s & 0xFF }

// Failure returns why the job failed, or 0.
func (s State) Failure() Failure { return Failure(s >> 8) }

// Failed returns the state of a job that fails in the phase s.
func (s State) Failed(f Failure) State { return s.Phase() | State(f)<<8 }

// String returns the four hex digits by which the manual knows the state.
func (s State) String() string { return fmt.Sprintf("%04X", uint16(s)) }

var stateMeanings = map[State]string{
	Starting:                       "idle, formatting or opening",
	Reading:                        "reading the file from the bus",
	Checking:                       "checking the file's CRC, or a delete has finished",
	Closing:                        "closing the file in the flash",
	Copied:                         "the copy has finished",
	Starting.Failed(DeviceResult2): "the file is empty",
	Starting.Failed(DeviceResult3): "the device has no such file",
	Reading.Failed(DeviceResult2):  "the file shrank during the copy",
	Reading.Failed(DeviceResult3):  "the file vanished during the copy",
	Checking.Failed(DeviceResult2): "the file vanished before its CRC was read",
	Checking.Failed(DeviceResult3): "the file's length changed during the copy",
}

var failureMeanings = map[Failure]string{
	NoAnswer:     "the device on the bus did not answer",
	CRCDiffers:   "the CRC of the copy differs from the device's",
	DeviceError:  "the device answered with a Modbus exception or an unknown result",
	FormatFailed: "formatting the flash failed",
	OpenFailed:   "the file could not be opened in the flash, or is too large",
	WriteFailed:  "writing to the flash failed",
}

// Meaning puts the state into words.
func (s State) Meaning() string {
	if meaning, ok := stateMeanings[s]; ok {
		return meaning
	}
	if meaning, ok := failureMeanings[s.Failure()]; ok {
		return meaning
	}
	return "an unknown state"
}
