package unit

import (
	"errors"
	"fmt"

	"epis/internal/firmware"
	"epis/internal/logs"
	"epis/internal/panel"
	"epis/internal/rig"
	"epis/process"
)

// Firmware returns what the flash's slots hold now, and which of them starts.
func (u *Unit) Firmware() firmware.Slots { return firmware.Boot(u.Flash, u.mount.Profile) }

// boot puts the firmware's profile in force, before any process starts.
func (u *Unit) boot() {
	slots, log := u.Firmware(), logs.Source{Logger: u.mount.Logger, Process: "boot", Vehicle: u.Vehicle}
	for _, slot := range slots.Both {
		if slot.Err != nil && !errors.Is(slot.Err, firmware.ErrEmpty) {
			log.Warn().Msgf("firmware slot %d cannot start: %v", slot.Number, slot.Err)
		}
	}
	u.rig, u.Version = u.mount, slots.Running.Version
	if slots.Running.Number == 0 {
		return
	}
	log.Info().Msgf("firmware %s starts from slot %d", u.Version, slots.Running.Number)
	var err error
	if u.rig, err = u.mount.WithProfile(slots.Profile); err != nil {
		panic(err) // Boot has checked the profile, and with it the codecs
	}
}

func (u *Unit) reboot() {
	u.halt()
	u.restart.Set(0)
}

type uploadModule struct {
	unit     *Unit
	uploader *process.Uploader
}

func startUpload(u *Unit) panel.Source {
	if !u.rig.Profile.Upload.Fitted {
		return nil
	}
	return uploadModule{u, process.NewUploader(u.Board, u.executor, u.mount.Profile, u.reboot)}
}

func (m uploadModule) Panel() panel.Panel {
	facts := []panel.Fact{{Label: "Running firmware", Value: m.unit.Version}}
	for _, slot := range m.unit.Firmware().Both {
		facts = append(facts, panel.Fact{Label: fmt.Sprintf("Slot %d", slot.Number), Value: slot.String()})
	}
	return panel.Panel{Name: "upload", Facts: append(facts, panel.Fact{Label: "Last upload", Value: m.uploader.Last()})}
}

type serviceModule struct{ speed string }

func startService(u *Unit) panel.Source {
	line, settings := u.Lines[rig.Service], u.rig.Profile.Service
	if line == nil || !settings.Fitted {
		return nil
	}
	process.NewServicePort(u.Board, process.NewUART(u.Board, rig.Service.Name, line), u.executor)
	return serviceModule{settings.Speed().String()}
}

func (m serviceModule) Panel() panel.Panel {
	return panel.Panel{Name: rig.Service.Name, Facts: []panel.Fact{{Label: "Line", Value: m.speed}}}
}
