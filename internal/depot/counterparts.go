package depot

import (
	"slices"

	"epis/internal/panel"
	"epis/internal/unit"
)

// counterparts are what the unit's modules talk to. Each has a file of its own
// here, lays its wire into the hardware, and returns nil if its module is not fitted.
var counterparts = []func(*Vehicle, *unit.Hardware) panel.Source{
	wireIBIS,
	wireInductive,
	wireDispatch,
	wireSound,
	wireService,
}

func (v *Vehicle) wireCounterparts(hardware *unit.Hardware) {
	for _, wire := range counterparts {
		if counterpart := wire(v, hardware); counterpart != nil {
			v.Counterparts = append(v.Counterparts, counterpart)
		}
	}
}

// Parts returns the unit's modules and their counterparts.
func (v *Vehicle) Parts() []panel.Source { return slices.Concat(v.Unit.Modules, v.Counterparts) }
