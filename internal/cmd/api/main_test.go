package main

import (
	"go/types"
	"strings"
	"testing"
)

const sample = `package p

import "context"

const Half, First = 0.5, Kind(1)
type Kind int
type Box[T any] struct { Item T; Size int; hidden []int }
func (*Box[T]) Open(ctx context.Context, names ...string) error { return nil }
func New[T any]() *Box[T] { return nil }
`

func TestChangesAreFound(t *testing.T) {
	const path = module + "/p"
	compile := func(source string) *types.Package {
		p, err := newChecker(outlines{path: source}).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	recorded := outlines{path: outline(compile(sample))}
	for _, c := range []struct{ from, to, want string }{
		{"hidden []int", "other []string", ""},
		{"Size int", "Size, More int", "compatible"},
		{"Size int", "Size uint", "incompatible"},
		{"0.5", "0.25", "incompatible"},
		{"names ...string", "names []string", "incompatible"},
		{"func New", "func make", "incompatible"},
	} {
		report, err := compare(recorded, []*types.Package{compile(strings.Replace(sample, c.from, c.to, 1))})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, change := range report.Changes {
			got = map[bool]string{true: "compatible", false: "incompatible"}[change.Compatible]
		}
		if got != c.want {
			t.Errorf("%s to %s: got %q, want %q\n%s", c.from, c.to, got, c.want, report)
		}
	}
}
