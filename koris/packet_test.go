package koris

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
)

func TestAddressCodings(t *testing.T) {
	for coding, wire := range map[AddressCoding]string{BCD: "34 12", Binary: "D2 04"} {
		c := newCodec(t, func(s *Settings) { s.AddressCoding = coding })
		if got := c.AppendPacket(nil, Header{1234, 1, Free, ToVehicle}, []byte{9}); !bytes.Equal(got, hex(wire+"0100 0000 0100 09")) {
			t.Errorf("%s: encoded % X", coding, got)
		}
		for a := range MaxAddress + 1 {
			if got := coding.Decode(coding.Encode(a)); got != a {
				t.Fatalf("%s: %d became %d", coding, a, got)
			}
		}
	}
	if got := BCD.Decode(0x04D2); got != NoAddress {
		t.Errorf("04D2 is no BCD, but gives %d", got)
	}
}

func TestAPacketHasNineBytes(t *testing.T) {
	if _, _, err := newCodec(t).ParsePacket(make([]byte, 8)); !errors.Is(err, ErrShortPacket) {
		t.Errorf("got %v", err)
	}
}

func TestReplyHeaders(t *testing.T) {
	for form, wire := range map[ReplyHeader]string{Same: "3412 0100", Swapped: "0100 3412"} {
		c := newCodec(t, func(s *Settings) { s.ReplyHeader = form })
		packet := c.AppendReply(nil, pathTo1234, Call, []byte{byte(NACK)})
		if !bytes.Equal(packet, hex(wire+"0100 0200 5A")) {
			t.Errorf("%s: encoded % X", form, packet)
		}
		h, _, _ := c.ParsePacket(packet)
		if vehicle, ok := h.Sender(1); !ok || vehicle != 1234 {
			t.Errorf("%s: sender %d, %v", form, vehicle, ok)
		}
		if _, ok := h.Sender(2); ok {
			t.Errorf("%s: another access point takes the reply", form)
		}
	}
	if _, ok := (Header{1234, 1, Call, ToVehicle}).Sender(1); ok {
		t.Error("a request has a sender")
	}
}

func TestRequestParameters(t *testing.T) {
	for wire, want := range map[string]Request{
		"3C 02":          {Procedure: FormatFlash, Partition: 2},
		"46 01 02 03":    {Procedure: OpenFile, Partition: 1, File: 0x0302},
		"48 02 03":       {Procedure: CloseFile, File: 0x0302},
		"4B 01 02 03":    {Procedure: FileCRC, Partition: 1, File: 0x0302},
		"74 0C 01 02 03": {Procedure: DeleteFile, Target: 1, File: 0x0302},
		"79 05":          {Procedure: ReadVariable, Variable: 5},
	} {
		body := hex(wire)
		if got := want.Append(nil); !bytes.Equal(got, body) {
			t.Errorf("encoded % X, want %s", got, wire)
		}
		if got, err := ParseRequest(hex(wire + "EE")); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s and an extra byte: got %+v, %v", wire, got, err)
		}
		for size := range body {
			if _, err := ParseRequest(body[:size]); !errors.Is(err, ErrShortRequest) {
				t.Errorf("% X: got %v", body[:size], err)
			}
		}
	}
	for wire, name := range map[string]string{"50 01": "80", "74 0D 01 01 00": "116,13"} {
		if r, err := ParseRequest(hex(wire)); !errors.Is(err, ErrUnknownProcedure) || r.Procedure.String() != name {
			t.Errorf("%s: got %v, %v", wire, r.Procedure, err)
		}
	}
}

func TestAResultMustBePositiveAndOfItsLength(t *testing.T) {
	for _, body := range []string{"", "A5", "A5 08", "A5 08 00 00", "5A 08 00"} {
		if _, ok := ReadVariable.ParseResult(hex(body)); ok {
			t.Errorf("%q was accepted", body)
		}
	}
}

func TestStates(t *testing.T) {
	for state, want := range map[State]string{
		0x0008: "finished", 0x0300: "no such file", 0x0200: "empty", 0x1000: "did not answer",
		0x1001: "did not answer", 0x0302: "length changed", 0x7700: "unknown",
	} {
		if !strings.Contains(state.Meaning(), want) {
			t.Errorf("%s means %q", state, state.Meaning())
		}
	}
	if s := Checking.Failed(CRCDiffers); s.String() != "1102" || s.Phase() != Checking || s.Failure() != CRCDiffers {
		t.Errorf("got %s", s)
	}
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	for key, s := range map[string]Settings{
		"koris.fcs":            {"modbus", BCD, Same, 0, "block:u8 data"},
		"koris.address_coding": {"umts", "", Same, 0, "block:u8 data"},
		"koris.reply_header":   {"umts", BCD, "", 0, "block:u8 data"},
		"koris.first_block":    {"umts", BCD, Same, 2, "block:u8 data"},
		"koris.block_layout":   {"umts", BCD, Same, 0, "data"},
	} {
		if _, err := NewCodec(s); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
