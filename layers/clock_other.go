//go:build !linux

package layers

import "epis/kernel"

// NewClock returns the real clock that serves this system's ports best.
func NewClock() kernel.Clock { return kernel.NewRealClock() }
