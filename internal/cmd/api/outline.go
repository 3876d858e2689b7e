package main

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// outlines hold, by import path, a package's exported declarations as Go without
// bodies. Unlike the compiler's export data, that can be read in a review, and by
// any release of Go.
type outlines map[string]string

// A writer builds one package's outline.
type writer struct {
	strings.Builder
	own     *types.Package
	imports map[string]bool
}

func outline(p *types.Package) string {
	w := &writer{own: p, imports: map[string]bool{}}
	for _, name := range p.Scope().Names() {
		if token.IsExported(name) {
			w.declare(p.Scope().Lookup(name))
		}
	}
	head := "package " + p.Name() + "\n\n"
	for _, path := range slices.Sorted(maps.Keys(w.imports)) {
		head += fmt.Sprintf("import %q\n", path)
	}
	return head + "\n" + w.String()
}

func (w *writer) qualify(p *types.Package) string {
	if p == w.own {
		return ""
	}
	w.imports[p.Path()] = true
	return p.Name()
}

func (w *writer) name(t types.Type) string { return types.TypeString(t, w.qualify) }

func (w *writer) declare(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		typed, value := " "+w.name(object.Type()), object.Val().ExactString()
		if strings.HasPrefix(typed, " untyped ") {
			typed = ""
		}
		if object.Val().Kind() == constant.Float { // as a fraction, it would read back as a whole number
			value = fmt.Sprintf("%s.0 / %s.0", constant.Num(object.Val()).ExactString(), constant.Denom(object.Val()).ExactString())
		}
		fmt.Fprintf(w, "const %s%s = %s\n", object.Name(), typed, value)
	case *types.TypeName:
		if named, ok := object.Type().(*types.Named); ok {
			w.declareType(named)
			return
		}
		fmt.Fprintln(w, types.ObjectString(object, w.qualify))
	case *types.Func:
		body := ""
		if object.Signature().TypeParams() != nil { // the checker insists on one
			body = " {}"
		}
		fmt.Fprintln(w, types.ObjectString(object, w.qualify)+body)
	default:
		fmt.Fprintln(w, types.ObjectString(object, w.qualify))
	}
}

func (w *writer) declareType(t *types.Named) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		fmt.Fprintf(w, "type %s struct {\n", w.name(t))
		for field := range fields.Fields() {
			switch {
			case field.Exported() && field.Embedded():
				fmt.Fprintf(w, "\t%s\n", w.name(field.Type()))
			case field.Exported():
				fmt.Fprintf(w, "\t%s %s\n", field.Name(), w.name(field.Type()))
			}
		}
		if !types.Comparable(t) {
			w.WriteString("\t_ func() // not comparable\n")
		}
		w.WriteString("}\n")
	} else {
		fmt.Fprintf(w, "type %s %s\n", w.name(t), w.name(t.Underlying()))
	}
	var methods []string
	for method := range t.Methods() {
		if signature := method.Signature(); method.Exported() {
			methods = append(methods, fmt.Sprintf("func (%s) %s%s\n",
				w.name(signature.Recv().Type()), method.Name(), strings.TrimPrefix(w.name(signature), "func")))
		}
	}
	slices.Sort(methods)
	w.WriteString(strings.Join(methods, ""))
}

// A checker turns outlines back into packages. It is a [types.Importer].
type checker struct {
	outlines outlines
	checked  map[string]*types.Package
	files    *token.FileSet
	standard types.Importer
}

func newChecker(all outlines) *checker {
	return &checker{all, map[string]*types.Package{}, token.NewFileSet(), importer.Default()}
}

func (c *checker) Import(path string) (*types.Package, error) {
	source, recorded := c.outlines[path]
	if !recorded {
		return c.standard.Import(path)
	}
	if p := c.checked[path]; p != nil {
		return p, nil
	}
	file, err := parser.ParseFile(c.files, path, source, 0)
	if err != nil {
		return nil, err
	}
	config := types.Config{Importer: c, IgnoreFuncBodies: true}
	c.checked[path], err = config.Check(path, c.files, []*ast.File{file}, nil)
	return c.checked[path], err
}
