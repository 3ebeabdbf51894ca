package configs

import "time"

// Dispatch is the table [dispatch].
type Dispatch struct {
	Line
	Period    time.Duration `toml:"period" range:"0..720h"`
	Repeat    time.Duration `toml:"repeat" range:"1ms..1h"`
	ByteOrder string        `toml:"byte_order" oneof:"little big"`
	CRC       string        `toml:"crc" oneof:"ccitt xmodem kermit aug-ccitt"`
	CRCOrder  string        `toml:"crc_order" oneof:"same little big"`
}

func (d Dispatch) check(*Profile) error {
	if err := d.needBytes("dispatch"); err != nil {
		return err
	}
	return checkPeriod("dispatch.period", d.Period)
}
