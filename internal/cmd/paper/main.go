// Paper reruns the experiments of the MGS paper (Jin, Gao and Lam,
// arXiv:2606.07029), and rewrites the tables and figures of docs/paper.md.
//
//	go run ./internal/cmd/paper [-docs FOLDER] [-seed N] all | EXPERIMENT...
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"
)

// An experiment's name is also that of its table and its figure on the page.
type experiment struct {
	name string
	run  func(*study, context.Context) (findings, error)
}

func experiments() []experiment {
	return []experiment{
		{"batch", (*study).batch},
		{"methods", (*study).methods},
		{"ablation", (*study).ablation},
		{"variance", (*study).variance},
		{"rate", (*study).rate},
		{"highdim", (*study).highdim},
	}
}

func main() {
	docs := flag.String("docs", "docs", "the `folder` that holds paper.md")
	seed := flag.Uint64("seed", 1, "names the random numbers")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := rerun(ctx, fullSize(), *seed, *docs, flag.Args(), os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

// rerun runs the named experiments, and updates the page after each.
func rerun(ctx context.Context, size size, seed uint64, docs string, names []string, out io.Writer) error {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	if _, err := os.Stat(pagePath(docs)); err != nil {
		return fmt.Errorf("%w: run this from the repository's root, or give -docs", err)
	}
	s, err := newStudy(ctx, size, seed, out)
	if err != nil {
		return err
	}
	defer s.serial.Close()
	for _, e := range chosen {
		began := time.Now()
		found, err := e.run(s, ctx)
		if err == nil {
			fmt.Fprintf(out, "\n%s\n%s\n", found.table, found.verdicts())
			err = found.publish(docs, e.name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		fmt.Fprintf(out, "%s took %s\n\n", e.name, time.Since(began).Round(time.Second))
	}
	return nil
}

func choose(names []string) ([]experiment, error) {
	all := experiments()
	if slices.Equal(names, []string{"all"}) {
		return all, nil
	}
	var known []string
	for _, e := range all {
		known = append(known, e.name)
	}
	var chosen []experiment
	for _, name := range names {
		if i := slices.Index(known, name); i >= 0 {
			chosen = append(chosen, all[i])
		}
	}
	if len(names) == 0 || len(chosen) < len(names) {
		return nil, errors.New("expected all, or any of " + strings.Join(known, ", "))
	}
	return chosen, nil
}
