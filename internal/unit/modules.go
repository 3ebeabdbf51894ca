package unit

import "epis/internal/panel"

// modules are started in this order at each power-up, after the file path. Each
// has a file of its own here, returns nil if it is not fitted, and finds those
// before it with panel.Find in Unit.Modules.
var modules = []func(*Unit) panel.Source{
	startIBIS,
	startInductive,
	startDispatch,
	startSound,
	startUpload,
	startService,
}

func (u *Unit) startModules() {
	u.Modules = nil
	for _, start := range modules {
		if module := start(u); module != nil {
			u.Modules = append(u.Modules, module)
		}
	}
}
