package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/queueopt/queueopt/internal/backend"
)

const credentialsHelp = `Credentials come from the environment: NATS_TOKEN; NATS_USER and NATS_PASSWORD;
NATS_CREDS or NATS_NKEY; and for TLS, NATS_CA, NATS_CERT and NATS_KEY.`

func newWorker() *cobra.Command {
	var flags backendFlags
	var workers int
	cmd := &cobra.Command{
		Use:   "worker --cluster URL [--exec -- COMMAND...]",
		Short: "Lend this machine's cores to a cluster",
		Long: `Worker simulates for every command that is run with the same --cluster, until it
is stopped. It may join or leave at any time. It runs no program but its own
--exec, and without one declines the jobs that need one.

` + credentialsHelp,
		Example: `  queueopt worker --cluster nats://10.0.0.5:4222
  queueopt worker --cluster nats://10.0.0.5:4222 --exec -- python3 model.py`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 || flags.options.Cluster.URL == "" {
				return errors.New("expected --cluster URL, and nothing more but flags or --exec -- COMMAND")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			notes := &notes{w: cmd.ErrOrStderr()}
			return backend.Work(cmd.Context(), flags.complete(workers, notes.say))
		},
	}
	cmd.Flags().SortFlags = false
	flags.define(cmd)
	countFlag(cmd, &workers, "workers", 0, mostWorkers, "simulations to run at once (default all cores)")
	return cmd
}
