package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/serve/doctor"
)

func newDoctorCommand() *cobra.Command {
	var file, postfixDir string
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check how Postfix and mimemend are set up together",
		Long: `Doctor reads Postfix's settings through postconf, and mimemend's own. For each
trap it prints what is wrong, and the lines that mend it. It changes nothing and
sends no mail; it only greets the milters and LMTP servers that the settings name.

Without --config it reads ` + installedConfig + `, if that exists.

Exit status: 0 if nothing is wrong, 1 with faults, 2 on an error.`,
		Example: `  mimemend doctor
  mimemend doctor --config new.toml --postfix /etc/postfix-out`,
		Args:   cobra.NoArgs,
		PreRun: warnOfForeignVariables,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := environment().Load(orInstalled(file))
			if err != nil {
				return err
			}
			report, err := doctor.Examine(settings, postfixDir)
			if err != nil {
				return err
			}
			if err := report.Print(cmd.OutOrStdout(), cmp.Or(file, installedConfig)); err != nil || report.Faults() == 0 {
				return err
			}
			return exitFindings
		},
	}
	cmd.Flags().StringVar(&file, "config", "", "read mimemend's settings from this TOML `FILE`")
	cmd.Flags().StringVar(&postfixDir, "postfix", "", "read main.cf and master.cf from this `DIR`")
	return cmd
}
