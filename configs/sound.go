package configs

import (
	"slices"
	"time"
)

// Sound is the table [sound].
type Sound struct {
	Fitted        bool          `toml:"fitted"`
	Clips         string        `toml:"clips" path:"relative" len:"..4096"`
	Stops         []string      `toml:"stops" oneof:"inside outside cab"`
	Announcements []string      `toml:"announcements" oneof:"inside outside cab"`
	StandIn       time.Duration `toml:"stand_in" range:"0..1m"`
}

func (s Sound) check(*Profile) error {
	if err := checkOutputs("sound.stops", s.Stops); err != nil {
		return err
	}
	return checkOutputs("sound.announcements", s.Announcements)
}

func checkOutputs(key string, outputs []string) error {
	for i, output := range outputs {
		if slices.Contains(outputs[:i], output) {
			return refuse(key, "%q is listed twice; keep one", output)
		}
	}
	return nil
}
