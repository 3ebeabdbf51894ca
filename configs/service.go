package configs

// Service is the table [service]: the RS-232 service port.
type Service struct {
	Line
}

func (s Service) check(*Profile) error { return s.needBytes("service") }

// Upload is the table [upload]: files and firmware that travel to the vehicle.
type Upload struct {
	Fitted bool `toml:"fitted"`
}
