package kernel

// Kind says what a signal means, such as "S_Data_Ready".
type Kind string

// A Signal is what makes a process run.
type Signal struct {
	Kind Kind
	Data []byte // lent: valid until the process returns
	Err  error
}

// A Process is a state machine. Returning from Handle is its yield; it has no
// goroutine, lock or sleep.
type Process interface {
	Handle(Signal)
}

// A Group is the processes of one device, which lose their power together.
type Group struct {
	kernel  *Kernel
	stopped bool
}

// NewGroup returns a group with no process.
func (k *Kernel) NewGroup() *Group { return &Group{kernel: k} }

// Kernel returns the kernel that the group runs on.
func (g *Group) Kernel() *Kernel { return g.kernel }

// Start makes p a task of the group.
func (g *Group) Start(name string, p Process) *Task {
	return &Task{group: g, name: name, process: p}
}

// Stop ends the group's tasks for good: no signal or timer reaches them again.
func (g *Group) Stop() { g.stopped = true }

// Stopped reports whether Stop has been called. A task that was running then goes on until it yields.
func (g *Group) Stopped() bool { return g.stopped }

// A Task is a running process, and the address to which signals are sent.
type Task struct {
	group   *Group
	name    string
	process Process
}

// Name returns the name under which the task was started.
func (t *Task) Name() string { return t.name }

// Call switches to the task directly, and returns when that yields.
func (t *Task) Call(s Signal) { t.deliver(s, false) }

// Post queues a copy of the signal. When QueueSize signals wait, the new one is
// dropped and counted, and Post reports false.
func (t *Task) Post(s Signal) bool { return t.group.kernel.queue.push(t, s) }

// Offload runs work that may block, such as a write to a disk, off the kernel's
// thread, and then sends the task the signal done with the work's error. In
// simulated time the work is done at once and takes no time.
func (t *Task) Offload(work func() error, done Kind) {
	k := t.group.kernel
	if k.simulated {
		s := Signal{Kind: done, Err: work()}
		if k.queue.length < QueueSize {
			t.Post(s)
		} else { // the task would wait for ever if this were dropped
			k.NewTimer(func() { t.Call(s) }).Set(0)
		}
		return
	}
	k.offloaded.Go(func() {
		s := Signal{Kind: done, Err: work()}
		k.Interrupt(func() { t.Call(s) })
	})
}

func (t *Task) deliver(s Signal, queued bool) {
	if t.group.stopped {
		return
	}
	k := t.group.kernel
	k.signals++
	if k.trace != nil {
		k.trace(t, s, queued)
	}
	if k.watch == nil {
		t.process.Handle(s)
		return
	}
	caller := k.watch.enter(t)
	t.process.Handle(s)
	k.watch.leave(caller)
}
