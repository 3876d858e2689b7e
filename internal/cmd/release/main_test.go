package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestArchivesReadBack(t *testing.T) {
	files := []file{{"queueopt", 0o755, []byte("program")}}

	packed, err := tarred("v1", files)
	require.NoError(t, err)
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(t, err)
	members := tar.NewReader(unpacked)
	header, err := members.Next()
	require.NoError(t, err)
	data, err := io.ReadAll(members)
	require.NoError(t, err)
	assert.Equal(t, file{"v1/queueopt", 0o755, []byte("program")}, file{header.Name, header.FileInfo().Mode(), data})

	packed, err = zipped("v1", files)
	require.NoError(t, err)
	folder, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	require.NoError(t, err)
	data, err = fs.ReadFile(folder, "v1/queueopt")
	require.NoError(t, err)
	assert.Equal(t, "program", string(data))
}

func TestEveryShippedFileExists(t *testing.T) {
	_, err := gather(os.DirFS("../../.."))
	assert.NoError(t, err)
}

func TestBadArgumentsAreRefused(t *testing.T) {
	assert.ErrorContains(t, run(t.TempDir(), []string{"1.0 -X other=1"}), "name a version")
	assert.ErrorContains(t, run(t.TempDir(), []string{"v1.0.0", "plan9/386"}), `"plan9/386" is not one of`)
}
