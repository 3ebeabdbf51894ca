package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"epis/internal/analyse"
)

type decodeFlags struct {
	profileFlags
	fields bool
	format string
}

func protocolNames() (names []string) {
	for _, protocol := range analyse.Protocols {
		names = append(names, protocol.Name)
	}
	return names
}

func completeProtocol(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return protocolNames(), cobra.ShellCompDirectiveNoFileComp
}

func fieldsFlag(command *cobra.Command, fields *bool) {
	command.Flags().BoolVar(fields, "fields", false, "show each field on a line of its own, with its bytes")
}

func (a *app) frameStyle(fields bool) analyse.Style {
	switch {
	case a.json:
		return analyse.JSON
	case fields:
		return analyse.Fields
	}
	return analyse.Lines
}

func (a *app) decodeCommand() *cobra.Command {
	flags := decodeFlags{format: string(analyse.Auto)}
	command := &cobra.Command{
		Use:     "decode PROTOCOL [FILE]",
		Short:   "Explain bytes: raw, pasted as hex, or from a capture",
		GroupID: benchGroup,
		Long: "Explain the frames in FILE, or on standard input. The exit status is 0 whenever the input\n" +
			"could be read. PROTOCOL is one of: " + strings.Join(protocolNames(), ", ") + ".",
		Example:           "  echo 02 35 01 00 01 C2 0C | epis decode modbus\n  epis decode koris fetch.pcapng --fields",
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: completeProtocol,
		RunE: job(func(ctx context.Context, args []string) error {
			// A read from a terminal cannot be cancelled, so Ctrl-C leaves it behind.
			done := make(chan error, 1)
			go func() { done <- a.decode(&flags, args) }()
			select {
			case err := <-done:
				return err
			case <-ctx.Done():
				return errInterrupted
			}
		}),
	}
	fieldsFlag(command, &flags.fields)
	choiceFlag(command, &flags.format, "format", "the form of the input",
		string(analyse.Auto), string(analyse.Raw), string(analyse.Hex), string(analyse.Pcapng))
	flags.register(command)
	return command
}

func (a *app) decode(flags *decodeFlags, args []string) error {
	protocol, err := analyse.Find(args[0])
	if err != nil {
		return usage(err)
	}
	profile, err := flags.load()
	if err != nil {
		return err
	}
	in := a.stdin
	if len(args) > 1 && args[1] != "-" {
		file, err := os.Open(args[1])
		if err != nil {
			return fmt.Errorf("%w\nname a file, or pipe the bytes in: echo 16 34 12 ... | epis decode %s", err, protocol.Name)
		}
		defer file.Close() //nolint:errcheck // only read
		in = file
	}
	out := bufio.NewWriter(a.stdout)
	options := analyse.Options{Format: analyse.Format(flags.format), Warn: func(message string) {
		fmt.Fprintln(a.stderr, "epis:", escapeLines(message))
	}}
	err = analyse.Decode(flushingReader{in, out}, protocol, profile, options, analyse.Printer(out, a.frameStyle(flags.fields)))
	return errors.Join(err, out.Flush())
}

// flushingReader shows what has been decoded before it waits for more, as a pipe's reader expects.
type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(buffer []byte) (int, error) {
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.in.Read(buffer)
}
