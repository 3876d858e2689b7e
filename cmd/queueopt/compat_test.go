package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const compatFolder = "../../testdata/compat/output"

// The records are what version 1 printed. Later versions may add to a document,
// and its figures may move, but each field must keep its name, place and type.
func TestJSONKeepsItsShape(t *testing.T) {
	for record, args := range map[string][]string{
		"check":           {"check"},
		"simulate":        {"simulate", "--replications", "8", "--metric", "wait_quantile(0.9)"},
		"tune":            {"tune"},
		"compare":         {"compare", "--methods", "mgs:iterations=5:q=2:radius=1", "--runs", "2"},
		"sweep-variable":  {"sweep", "--vary", "clerks=2:3:2", "--replications", "8"},
		"sweep-parameter": {"sweep", "--vary", "patience=0.5:1:2"},
	} {
		t.Run(record, func(t *testing.T) {
			requireShape(t, record, append(args, filepath.Join(compatFolder, "scenario.json"))...)
		})
	}
}

// requireShape runs a command with --json, and compares it with its record.
func requireShape(t *testing.T, record string, args ...string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	require.Equal(t, exitDone, run(t.Context(), append(args, "--json"), &stdout, &stderr), stderr.String())
	data, err := os.ReadFile(filepath.Join(compatFolder, record+".json"))
	require.NoError(t, err)
	now := shapeOf(t, stdout.Bytes())
	for field := range shapeOf(t, data) {
		assert.True(t, now[field], "the document no longer has %s", field)
	}
}

// shapeOf lists a document's fields, such as ".constraints[].holds bool". A null
// is a number that does not exist.
func shapeOf(t *testing.T, data []byte) map[string]bool {
	t.Helper()
	var document any
	require.NoError(t, json.Unmarshal(data, &document))
	fields := map[string]bool{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case nil:
			walk(path, 0.0)
			return
		case map[string]any:
			for key, member := range value {
				walk(path+"."+key, member)
			}
		case []any:
			for _, item := range value {
				walk(path+"[]", item)
			}
		}
		fields[fmt.Sprintf("%s %T", path, value)] = true
	}
	walk("", document)
	return fields
}
