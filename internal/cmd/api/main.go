// Api compares the exported API of the public packages with its record in
// testdata/compat/api. It is a module of its own, so that users of the library do
// not depend on apidiff.
//
//	go -C internal/cmd/api run .           # compare
//	go -C internal/cmd/api run . -record   # make today's API the record
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

const (
	module     = "github.com/queueopt/queueopt"
	repository = "../../.."
	folder     = repository + "/testdata/compat/api"
)

func main() {
	record := flag.Bool("record", false, "make today's API the record")
	flag.Parse()
	if err := run(*record); err != nil {
		fmt.Fprintln(os.Stderr, "api:", err)
		os.Exit(1)
	}
}

func run(record bool) error {
	public, err := load()
	if err != nil {
		return err
	}
	today := outlines{}
	for _, p := range public {
		today[p.Path()] = outline(p)
	}
	if record {
		return write(today)
	}
	recorded, err := read()
	if err != nil {
		return err
	}
	changes, err := compare(recorded, public)
	if err != nil {
		return err
	}
	if err := changes.Text(os.Stdout); err != nil {
		return err
	}
	switch {
	case slices.ContainsFunc(changes.Changes, func(c apidiff.Change) bool { return !c.Compatible }):
		return errors.New("the API has changed in a way that breaks its users")
	case len(changes.Changes) > 0:
		return errors.New("the API has grown; if the additions are to be supported for good, run again with -record")
	}
	fmt.Printf("The API of %d packages is as recorded.\n", len(public))
	return nil
}

// load returns the packages that another module can import.
func load() ([]*types.Package, error) {
	listed, err := packages.Load(&packages.Config{Dir: repository, Mode: packages.NeedName}, "./...")
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, p := range listed {
		if p.Name != "main" && !slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			paths = append(paths, p.PkgPath)
		}
	}
	loaded, err := packages.Load(&packages.Config{Dir: repository, Mode: packages.NeedName | packages.NeedTypes}, paths...)
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(loaded) > 0 {
		return nil, errors.New("the packages do not compile")
	}
	var public []*types.Package
	for _, p := range loaded {
		public = append(public, p.Types)
	}
	return public, nil
}

func compare(recorded outlines, public []*types.Package) (apidiff.Report, error) {
	checker := newChecker(recorded)
	old := &apidiff.Module{Path: module}
	for _, path := range slices.Sorted(maps.Keys(recorded)) {
		p, err := checker.Import(path)
		if err != nil {
			return apidiff.Report{}, err
		}
		old.Packages = append(old.Packages, p)
	}
	return apidiff.ModuleChanges(old, &apidiff.Module{Path: module, Packages: public}), nil
}

// The record of queue/analytic is queue.analytic.txt.
func write(all outlines) error {
	if err := errors.Join(os.RemoveAll(folder), os.Mkdir(folder, 0o755)); err != nil {
		return err
	}
	for path, source := range all {
		name := strings.ReplaceAll(strings.TrimPrefix(path, module+"/"), "/", ".") + ".txt"
		if err := os.WriteFile(filepath.Join(folder, name), []byte(source), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func read() (outlines, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	all := outlines{}
	for _, entry := range entries {
		source, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			return nil, err
		}
		all[module+"/"+strings.ReplaceAll(strings.TrimSuffix(entry.Name(), ".txt"), ".", "/")] = string(source)
	}
	return all, nil
}
