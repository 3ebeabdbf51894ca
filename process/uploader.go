package process

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"epis/configs"
	"epis/flashfs"
	"epis/internal/firmware"
	"epis/internal/upload"
	"epis/kernel"
	"epis/koris"
	"epis/modbus"
)

const (
	uploadIdle kernel.Kind = "S_Upload_Idle"

	// uploadClaim is how long after its last block an upload is safe from one that begins on the other port.
	uploadClaim = 5 * time.Second
)

// Uploader takes files and firmware, one upload at a time, by the calls under procedure 240.
//
//	a file:               receiving > storing > on the bus > done
//	firmware:             receiving > storing > restart
//	firmware from a bus:  on the bus > storing > restart
type Uploader struct {
	core
	executor *RPCExecutor
	transfer *FileTransfer
	hardware *configs.Profile
	restart  func()
	running  upload.Version
	bootedBy upload.Ticket
	job      *uploadJob // the last one; nil until there is one
}

// An uploadJob is one upload, and what has become of it.
type uploadJob struct {
	upload.Request // that began it
	upload.Status
	timer *kernel.Timer

	from      route
	lastHeard kernel.Time
	formats   int // of the flash, at its beginning
	assembly  *upload.Assembly
	writer    *flashfs.Writer // of a file
	image     bytes.Buffer    // of firmware, which is checked before any of it reaches a slot
	slots     firmware.Slots

	file     *flashfs.File
	exchange exchange
}

// NewUploader starts the process. Hardware is the unit's profile without what
// its firmware changes. After an update, restart is called.
func NewUploader(b *Board, executor *RPCExecutor, hardware *configs.Profile, restart func()) *Uploader {
	slot := firmware.Boot(executor.transfer.flash, hardware).Running
	u := &Uploader{
		executor: executor, transfer: executor.transfer, hardware: hardware, restart: restart,
		running: upload.Version{Slot: uint8(slot.Number), CRC: slot.CRC, Name: slot.Version}, bootedBy: slot.Ticket,
	}
	u.core = b.start("upload", u)
	executor.uploader = u
	return u
}

// Last puts the last upload since power-up into words.
func (u *Uploader) Last() string {
	switch j := u.job; {
	case j == nil:
		return "none"
	case j.Stage == upload.Failed:
		return fmt.Sprintf("%s: failed: %v", j.name(), j.Reason)
	default:
		return fmt.Sprintf("%s: %v, %d bytes", j.name(), j.Stage, j.Bytes)
	}
}

func (j *uploadJob) name() string {
	if j.Operation == upload.BeginFile {
		return fmt.Sprintf("file %d", j.File)
	}
	return "firmware"
}

// Handle advances a committed upload by one step.
func (u *Uploader) Handle(s kernel.Signal) {
	switch s.Kind {
	case uploadIdle:
		u.log.Info().Msgf("gave up the upload of %s, which nobody went on with", u.job.name())
		u.drop()
	case synced:
		if u.job.Operation == upload.BeginFile {
			u.fileStored(s.Err)
		} else {
			u.firmwareStored(s.Err)
		}
	case answered, unanswered:
		u.orderEnded(s)
	case jobEnded:
		u.imageCopied()
	case restartDue:
		u.restart()
	}
}

// call answers a call, and reports false for one that is none of its own. The uploader may be nil.
func (u *Uploader) call(from caller, body []byte) bool {
	request, err := upload.ParseRequest(body)
	switch {
	case u == nil || errors.Is(err, koris.ErrUnknownProcedure):
		return false
	case err != nil:
		from.reply(koris.Call, []byte{byte(koris.NACK)})
		return true
	}
	refusal := u.carryOut(from.route, &request)
	reply := upload.Reply{Head: request.Head, Status: u.status(request.Ticket), Version: u.running}
	if refusal != 0 {
		u.log.Debug().Msgf("NACK to %v: %v", request.Operation, refusal)
		reply.Refused, reply.Reason = true, refusal
	} else if request.Operation == upload.ListMissing && reply.Stage == upload.Receiving {
		reply.Missing = u.job.assembly.Missing()
	}
	from.reply(koris.Call, reply.Append(nil))
	return true
}

// block takes a data packet, which gets no answer. The uploader may be nil.
func (u *Uploader) block(from route, body []byte) {
	if request, err := upload.ParseRequest(body); u != nil && err == nil && request.Operation == upload.PutBlock {
		u.carryOut(from, &request)
	}
}

func (u *Uploader) status(ticket upload.Ticket) upload.Status {
	switch j := u.job; {
	case j != nil && j.Ticket == ticket:
		if j.Stage == upload.OnBus && j.Operation == upload.LoadFirmware {
			j.State, j.Bytes = u.transfer.shown, uint32(u.transfer.copied)
		}
		return j.Status
	case u.running.Slot != 0 && ticket == u.bootedBy:
		return upload.Status{Stage: upload.Done}
	}
	return upload.Status{}
}

// carryOut returns why it refuses the request, or 0.
func (u *Uploader) carryOut(from route, r *upload.Request) upload.Reason {
	u.noticeFormat()
	switch stage := u.status(r.Ticket).Stage; {
	case r.Operation == upload.ReadVersion:
		return 0
	case stage == upload.Receiving:
		return u.receive(r)
	case stage != upload.Unknown: // a repeat: the status answers it
		return 0
	case r.Operation == upload.BeginFile || r.Operation == upload.BeginFirmware || r.Operation == upload.LoadFirmware:
		return u.begin(from, r)
	}
	return upload.NoSuchUpload
}

func (u *Uploader) noticeFormat() {
	if j := u.job; j != nil && j.writer != nil && j.formats != u.transfer.formats {
		u.fail(upload.Formatted, nil)
	}
}

func (u *Uploader) begin(from route, r *upload.Request) upload.Reason {
	if refusal := u.admit(from, r); refusal != 0 {
		return refusal
	}
	u.drop()
	j := &uploadJob{Request: *r, from: from, formats: u.transfer.formats, timer: u.task.NewTimer(uploadIdle)}
	u.job, j.Stage = j, upload.Receiving
	u.log.Info().Stringer("ticket", j.Ticket).Msgf("upload of %s started", j.name())
	switch u.touch(); r.Operation {
	case upload.BeginFile:
		u.createFile()
	case upload.BeginFirmware:
		j.assembly = upload.NewAssembly(j.Size, &j.image)
	default:
		u.copyImage()
	}
	return 0
}

func (u *Uploader) admit(from route, r *upload.Request) upload.Reason {
	_, listed := u.board.Profile.Bus.Address(r.Target)
	switch j := u.job; {
	case r.Operation != upload.BeginFirmware && !listed, r.Operation == upload.LoadFirmware && modbus.FileID(r.File) > u.board.Modbus.MaxFile():
		return upload.NoSuchTarget
	case r.Operation == upload.BeginFirmware && r.Size > firmware.MaxSize,
		r.Operation == upload.BeginFile && int64(r.Size) > min(upload.MaxSize, u.transfer.flash.Capacity()):
		return upload.TooLarge
	case u.transfer.state != idle, j != nil && j.Stage == upload.Receiving && j.from != from && u.now().Sub(j.lastHeard) < uploadClaim:
		return upload.Busy
	}
	return 0
}

// touch puts off the moment at which an upload that gets no blocks is given up.
func (u *Uploader) touch() {
	u.job.lastHeard = u.now()
	if after := u.board.Profile.KORIS.IdleClose; after > 0 {
		u.job.timer.Set(after)
	}
}

func (u *Uploader) receive(r *upload.Request) upload.Reason {
	j := u.job
	switch u.touch(); r.Operation {
	case upload.PutBlock:
		err := j.assembly.Add(r.Block, r.Data)
		if j.Bytes = j.assembly.Held(); err != nil {
			u.fail(upload.FlashFailed, err)
		}
	case upload.Commit:
		return u.commit()
	}
	return 0
}

func (u *Uploader) commit() upload.Reason {
	switch j := u.job; {
	case j.Bytes < j.Size:
		return upload.Incomplete
	case u.transfer.state != idle:
		return upload.Busy
	case j.assembly.Sum() != j.CRC:
		u.fail(upload.CRCDiffers, nil)
	case j.Operation == upload.BeginFile:
		u.storeFile()
	default:
		u.storeFirmware(j.image.Bytes())
	}
	return 0
}

// hold keeps other jobs off the flash and the bus until the upload ends.
func (u *Uploader) hold() {
	u.job.timer.Stop()
	u.job.Stage = upload.Storing
	u.transfer.state, u.transfer.job.Procedure = lent, 0
}

func (u *Uploader) fail(reason upload.Reason, detail error) {
	u.log.Error().AnErr("detail", detail).Msgf("upload of %s failed: %v", u.job.name(), reason)
	u.job.Reason = reason
	u.end(upload.Failed)
}

// end gives back all that the upload holds, and keeps only its outcome.
func (u *Uploader) end(stage upload.Stage) {
	j := u.job
	if j.timer.Stop(); j.writer != nil {
		j.writer.Abort()
	}
	if u.transfer.state == lent {
		u.transfer.end(u.transfer.shown)
	}
	*j = uploadJob{Request: j.Request, Status: j.Status, timer: j.timer}
	j.Stage = stage
}

func (u *Uploader) drop() {
	if u.job != nil {
		u.end(upload.Unknown)
		u.job = nil
	}
}
