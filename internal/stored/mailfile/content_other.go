//go:build !linux

package mailfile

import (
	"io"
	"os"
)

func readStream(r io.Reader) (*Content, error) {
	data, err := io.ReadAll(r)
	return &Content{Data: data}, err
}

func widenPipe(*os.File) {}
