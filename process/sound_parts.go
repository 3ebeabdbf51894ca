package process

import (
	"fmt"
	"strings"

	"epis/internal/sound"
)

// A soundPart is a clip, a generated sound or a speech.
type soundPart struct {
	label string
	load  func() (sound.Samples, error)
}

func generated(label string, generate func() sound.Samples) soundPart {
	return soundPart{label: label, load: func() (sound.Samples, error) { return generate(), nil }}
}

// clip returns the clip of the first of the names that the folder has. Without names, the label is one.
// Without a folder, a tone stands in.
func (p *Sound) clip(priority sound.Priority, label string, names ...string) soundPart {
	folder, length := p.folder, p.board.Profile.Sound.StandIn
	if folder == "" && length > 0 {
		return generated(label, func() sound.Samples { return sound.StandIn(priority, length) })
	}
	if len(names) == 0 {
		names = []string{label}
	}
	return soundPart{label: label, load: func() (sound.Samples, error) { return folder.Load(names...) }}
}

// stopClip goes by the index where there is one: the name may still be that of the stop before.
func (p *Sound) stopClip() soundPart {
	j := p.ibis.Journey()
	byIndex := fmt.Sprint("stop ", j.StopIndex)
	switch {
	case !p.ibis.toldIndex:
		return p.clip(sound.Announcement, "stop "+oneLine(j.StopName))
	case j.Line == 0:
		return p.clip(sound.Announcement, byIndex)
	}
	return p.clip(sound.Announcement, byIndex, fmt.Sprintf("stop %d %d", j.Line, j.StopIndex), byIndex)
}

// lineAnswer leaves out what IBIS has not told.
func (p *Sound) lineAnswer() []soundPart {
	j, parts := p.ibis.Journey(), []soundPart{generated("trill", sound.Trill)}
	if j.Line != 0 {
		parts = append(parts, p.clip(sound.Answer, fmt.Sprint("line ", j.Line)))
	}
	var names []string
	if j.DestinationCode != 0 {
		names = append(names, fmt.Sprint("destination ", j.DestinationCode))
	}
	if text := oneLine(j.Destination); text != "" {
		names = append(names, "destination "+text)
	}
	if len(names) > 0 {
		parts = append(parts, p.clip(sound.Answer, names[0], names...))
	}
	return parts
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
