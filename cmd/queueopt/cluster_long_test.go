//go:build long && unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A troubled run is a tune on two workers, under way.
type troubledRun struct {
	broker, coordinator *process
	workers             [2]*process
	url, store          string
	args                []string
}

func queues(t *testing.T, url string) int {
	conn, err := nats.Connect(url)
	require.NoError(t, err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	info, err := js.AccountInfo(t.Context())
	require.NoError(t, err)
	return info.Streams
}

func (r *troubledRun) restartBroker(t *testing.T, store string) {
	r.broker.kill()
	r.coordinator.awaitNote("Lost the broker")
	startBroker(t, nil, strings.TrimPrefix(r.url, "nats://"), "--store", store)
}

func TestLongClusterGivesTheSameBytesAfterTrouble(t *testing.T) {
	unbroken := tuneModelHere(t)
	want := unbroken.output()
	var running sync.WaitGroup
	for name, trouble := range map[string]func(*testing.T, *troubledRun){
		"a worker killed": func(_ *testing.T, r *troubledRun) { r.workers[0].kill() },
		"a worker frozen": func(t *testing.T, r *troubledRun) {
			require.NoError(t, r.workers[0].Process.Signal(syscall.SIGSTOP))
		},
		"a worker frozen and thawed": func(t *testing.T, r *troubledRun) {
			require.NoError(t, r.workers[0].Process.Signal(syscall.SIGSTOP))
			r.workers[1].awaitRequests(unbroken.requests() * 3 / 4)
			require.NoError(t, r.workers[0].Process.Signal(syscall.SIGCONT))
		},
		"every worker replaced": func(t *testing.T, r *troubledRun) {
			for _, worker := range r.workers {
				require.NoError(t, worker.Process.Signal(syscall.SIGTERM))
			}
			r.coordinator.awaitNote("waiting for one")
			startWorker(t, nil, r.url)
		},
		"the broker restarted":       func(t *testing.T, r *troubledRun) { r.restartBroker(t, r.store) },
		"the broker restarted empty": func(t *testing.T, r *troubledRun) { r.restartBroker(t, t.TempDir()) },
		"the coordinator killed and resumed": func(t *testing.T, r *troubledRun) {
			r.coordinator.kill()
			r.coordinator = spawn(t, nil, r.args...)
			r.coordinator.awaitNote("Resuming")
		},
		"the coordinator interrupted and resumed": func(t *testing.T, r *troubledRun) {
			require.NoError(t, r.coordinator.Process.Signal(os.Interrupt))
			assert.Equal(t, exitInterrupted, r.coordinator.end())
			assert.Zero(t, queues(t, r.url))
			r.coordinator = spawn(t, nil, r.args...)
		},
	} {
		// Not t.Parallel, which runs one a core: these mostly wait.
		running.Go(func() { t.Run(name, func(t *testing.T) { survive(t, trouble, want) }) })
	}
	running.Wait()
}

func survive(t *testing.T, trouble func(*testing.T, *troubledRun), want string) {
	r := &troubledRun{store: t.TempDir()}
	r.broker, r.url = startBroker(t, nil, "127.0.0.1:0", "--store", r.store)
	for i := range r.workers {
		r.workers[i] = startWorker(t, []string{"MODEL_SLEEP=10ms"}, r.url)
		r.workers[i].awaitNote("Ready")
	}
	r.args = tuneModel("--cluster", r.url, "--checkpoint", filepath.Join(t.TempDir(), "run.ckpt"))
	r.coordinator = spawn(t, nil, r.args...)
	r.workers[0].awaitRequests(30)
	require.Equal(t, 1, queues(t, r.url), "the job is under way")
	trouble(t, r)
	assert.Equal(t, want, r.coordinator.output())
	assert.True(t, eventually(func() bool { return queues(t, r.url) == 0 }), "nothing is left on the broker")
}

func TestLongAWorkerNeedsNoFile(t *testing.T) {
	folder := t.TempDir()
	times := []byte("arrived\n")
	for i := range 200_000 {
		times = fmt.Appendf(times, "%.6f\n", float64(i)+float64(i%7)/7)
	}
	trace, scenario := filepath.Join(folder, "log.csv"), filepath.Join(folder, "trace.json")
	require.NoError(t, os.WriteFile(trace, times, 0o600))
	require.NoError(t, os.WriteFile(scenario, []byte(`{"arrivals": [{"to": "desk", "times": {"file": "log.csv", "column": "arrived"}}],
		"stations": [{"name": "desk", "service": {"dist": "exponential", "mean": 0.7}}]}`), 0o600))
	args := []string{"simulate", scenario, "--replications", "9", "--json"}
	want := spawn(t, nil, args...).output()

	_, url := startBroker(t, nil, "127.0.0.1:0")
	coordinator := spawn(t, nil, append(args, "--cluster", url)...)
	coordinator.awaitNote("waiting for one")
	require.NoError(t, os.RemoveAll(folder))
	spawn(t, nil, "worker", "--cluster", url)
	assert.Equal(t, want, coordinator.output())
}
