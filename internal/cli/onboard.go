package cli

import (
	"context"

	"github.com/spf13/cobra"

	"epis/internal/onboard"
	"epis/internal/rig"
	"epis/layers"
)

type onboardFlags struct {
	rigFlags
	bus, dir string
}

func (a *app) onboardCommand() *cobra.Command {
	var flags onboardFlags
	command := &cobra.Command{
		Use:     "onboard --bus PORT --dir DIR",
		Short:   "Be the onboard computer",
		GroupID: beGroup,
		Long: `Serve the files of a folder, and the profile's registers, on the RS-485 bus, until Ctrl-C.
A file's ID is the number that its name starts with: 1, 0001.bin, 17-tachograph.dat.
A delete from the unit really removes the file.`,
		Example: "  epis onboard --bus pty:/tmp/bus --dir files",
		Args:    cobra.NoArgs,
		RunE: job(func(ctx context.Context, _ []string) error {
			return a.onRig(&flags.rigFlags, func(l *live) error { return flags.run(ctx, l) })
		}),
	}
	portFlag(command, rig.Bus, &flags.bus)
	command.Flags().StringVar(&flags.dir, "dir", "", "the folder `DIR` to serve")
	required(command, "dir")
	flags.register(command)
	return command
}

func (f *onboardFlags) run(ctx context.Context, l *live) error {
	folder, err := onboard.OpenFolder(f.dir)
	if err != nil {
		return err
	}
	bus, port, err := l.open(rig.Bus, f.bus, layers.ToUnit)
	if err != nil {
		return err
	}
	onboard.Start(l.Board(0), bus, folder)
	l.warnOfIdleFaults(rig.Bus.Name)
	l.log.Info().Str("bus", port.Name()).Uint8("address", uint8(l.Profile.Onboard.Address)).Int("files", len(folder.IDs())).
		Msg("the onboard computer is ready")
	return l.serve(ctx)
}
