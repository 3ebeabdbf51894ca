package scenario

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"epis/internal/central"
	"epis/koris"
)

// fetchStep fetches a file, as "epis central fetch" does.
type fetchStep struct {
	Vehicle koris.Address `toml:"vehicle" range:"1..9999"`
	File    koris.FileID  `toml:"file" required:"true"`
	fetchKeys
	Expect expectation `toml:"expect" oneof:"ok error" default:"ok"`
	State  *stateWord  `toml:"state"`
	Error  string      `toml:"error" len:"..500"`
}

// fetchKeys are the keys that fetch and watch share.
type fetchKeys struct {
	Target koris.Target `toml:"target" default:"1"`
	Delete bool         `toml:"delete"`
}

// An expectation says whether a job is to succeed.
type expectation string

const expectError expectation = "error"

// A stateWord is a state, spelled as four hex digits.
type stateWord koris.State

func (s *stateWord) UnmarshalText(text []byte) error {
	digits := strings.TrimPrefix(strings.ToLower(string(text)), "0x")
	n, err := strconv.ParseUint(digits, 16, 16)
	if err != nil || len(digits) != 4 {
		return fmt.Errorf(`%.40q is no state; write four hex digits in quotes, as in "0300"`, text)
	}
	*s = stateWord(n)
	return nil
}

const fetchErases = "a fetch formats the unit's flash"

func (s *fetchStep) check(l *loader) error {
	for _, key := range []string{"state", "error"} {
		if l.doc.Has(key) && s.Expect != expectError {
			return l.errorf(key, `only a fetch that fails has one; add expect = "error"`)
		}
	}
	if err := l.vehicle(&s.Vehicle); err != nil {
		return err
	}
	return l.erases("do", fetchErases)
}

func (s *fetchStep) run(r *run) error {
	var result central.FetchResult
	job := r.newCollection(s.Vehicle, s.File, s.fetchKeys)
	err := r.talk(s.Vehicle, func(session *central.Session, done func()) {
		session.Fetch(job.fetch(), func(ended central.FetchResult) { result = ended; done() })
	})
	if err != nil {
		return fmt.Errorf("%w: the fetch was %s", err, job.phase)
	}
	if err := job.audit(result); err != nil {
		return err
	}
	switch {
	case s.Expect == expectError:
		return s.checkError(r, result.Err)
	case result.Err == nil:
		r.notef("%d bytes, %s", result.Size, job.checked)
	}
	return result.Err
}

func (s *fetchStep) checkError(r *run, err error) error {
	if err == nil {
		return errors.New("the fetch has succeeded, and an error was expected")
	}
	got, _, _ := strings.Cut(err.Error(), "\n")
	if state, ok := errors.AsType[*central.StateError](err); s.State != nil && (!ok || state.State != koris.State(*s.State)) {
		return fmt.Errorf("expected the state %v, and got: %s", koris.State(*s.State), got)
	}
	if !strings.Contains(strings.ToLower(err.Error()), strings.ToLower(s.Error)) {
		return fmt.Errorf("expected an error with %q, and got: %s", s.Error, got)
	}
	r.notef("failed as expected: %s", got)
	return nil
}
