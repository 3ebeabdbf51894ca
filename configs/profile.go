// Package configs holds the built-in profiles and loads those that users write.
// A profile is everything that sets one vehicle apart from another, and every
// assumption that this project makes about the wire.
package configs

import (
	"time"

	"epis/koris"
	"epis/layers"
	"epis/modbus"
)

// A Profile holds the settings in force. default.toml explains each key.
type Profile struct {
	Vehicle Vehicle `toml:"vehicle"`
	Radio   Radio   `toml:"radio"`
	KORIS   KORIS   `toml:"koris"`
	Bus     Bus     `toml:"bus"`
	Flash   Flash   `toml:"flash"`
	Onboard Onboard `toml:"onboard"`
	Central Central `toml:"central"`
}

// Vehicle is the table [vehicle].
type Vehicle struct {
	Number koris.Address `toml:"number"`
}

// Line holds the keys that the tables of all serial lines have.
type Line struct {
	Fitted bool          `toml:"fitted"`
	Port   string        `toml:"port"`
	Baud   int           `toml:"baud"`
	Format layers.Format `toml:"format"`
	Pace   bool          `toml:"pace"`
}

// Speed returns how fast the line carries bytes.
func (l Line) Speed() layers.Speed { return layers.Speed{Baud: l.Baud, Format: l.Format} }

// Radio is the table [radio].
type Radio struct {
	Line
	FlowControl layers.FlowControl `toml:"flow_control"`
	Init        []InitStep         `toml:"init"`
}

// An InitStep is one exchange that sets the radio module up.
type InitStep struct {
	Send   string `toml:"send"`
	Expect string `toml:"expect"`
}

// KORIS is the table [koris].
type KORIS struct {
	AccessPoint        koris.Address       `toml:"access_point"`
	AddressCoding      koris.AddressCoding `toml:"address_coding"`
	FCS                koris.Checksum      `toml:"fcs"`
	ReplyHeader        koris.ReplyHeader   `toml:"reply_header"`
	FileCRC            koris.Checksum      `toml:"file_crc"`
	MaxBlockTXVariable koris.Variable      `toml:"max_block_tx_variable"`
	FirstBlock         koris.Block         `toml:"first_block"`
	BlockLayout        string              `toml:"block_layout"`
	BlockDelay         time.Duration       `toml:"block_delay"`
	IdleClose          time.Duration       `toml:"idle_close"`
	Reply              []FixedReply        `toml:"reply"`
}

// Codec returns the codec for these settings.
func (k KORIS) Codec() (*koris.Codec, error) {
	return koris.NewCodec(koris.Settings{
		FCS: k.FCS, AddressCoding: k.AddressCoding, ReplyHeader: k.ReplyHeader,
		FirstBlock: k.FirstBlock, BlockLayout: k.BlockLayout,
	})
}

// A FixedReply answers the calls that start with Request, in place of NOTA.
type FixedReply struct {
	Request Hex `toml:"request"`
	Reply   Hex `toml:"reply"`
}

// Hex is bytes that a profile spells in hex.
type Hex []byte

// Bus is the table [bus].
type Bus struct {
	Line
	Direction    layers.Direction   `toml:"direction"`
	SlaveSelect  layers.SlaveSelect `toml:"slave_select"`
	CRCOrder     modbus.CRCOrder    `toml:"crc_order"`
	FileCRC      koris.Checksum     `toml:"file_crc"`
	FrameGap     time.Duration      `toml:"frame_gap"`
	ReplyTimeout time.Duration      `toml:"reply_timeout"`
	Resends      int                `toml:"resends"`
	Device       []Device           `toml:"device"`
	Poll         []Poll             `toml:"poll"`
	Layout       BusLayout          `toml:"layout"`
}

// Codec returns the codec for these settings.
func (b Bus) Codec() (*modbus.Codec, error) {
	return modbus.NewCodec(modbus.Settings{CRCOrder: b.CRCOrder, Layouts: modbus.Layouts(b.Layout)})
}

// Gap returns the silence before a frame: FrameGap, but never under five
// characters unless it is 0.
func (b Bus) Gap() time.Duration {
	if b.FrameGap == 0 {
		return 0
	}
	return max(b.FrameGap, b.Speed().Duration(5))
}

// Address returns the bus address of a target.
func (b Bus) Address(target koris.Target) (modbus.Address, bool) {
	for _, device := range b.Device {
		if device.Target == target {
			return device.Address, true
		}
	}
	return 0, false
}

// A Device gives the bus address of a target that calls name.
type Device struct {
	Target  koris.Target   `toml:"target"`
	Address modbus.Address `toml:"address"`
}

// A Poll has the unit read a holding register at an interval and offer it as a variable.
type Poll struct {
	Address  modbus.Address  `toml:"address"`
	Register modbus.Register `toml:"register"`
	Variable koris.Variable  `toml:"variable"`
	Every    time.Duration   `toml:"every"`
}

// BusLayout is the table [bus.layout].
type BusLayout struct {
	OpenRequest   string `toml:"open_request"`
	OpenReply     string `toml:"open_reply"`
	ReadRequest   string `toml:"read_request"`
	ReadReply     string `toml:"read_reply"`
	CRCRequest    string `toml:"crc_request"`
	CRCReply      string `toml:"crc_reply"`
	DeleteRequest string `toml:"delete_request"`
	DeleteReply   string `toml:"delete_reply"`
}

// Flash is the table [flash].
type Flash struct {
	Capacity   int64         `toml:"capacity"`
	FormatTime time.Duration `toml:"format_time"`
}

// Onboard is the table [onboard]: the simulated onboard computer.
type Onboard struct {
	Address   modbus.Address `toml:"address"`
	Registers []uint16       `toml:"registers"`
}

// Central is the table [central]: how long the depot's side waits.
type Central struct {
	ReplyTimeout time.Duration `toml:"reply_timeout"`
	Patience     time.Duration `toml:"patience"`
}
