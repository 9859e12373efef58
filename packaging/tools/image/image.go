package main

import (
	"bytes"
	"fmt"
	"io"
	"time"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

const (
	program     = "/usr/bin/mimemend"
	configFile  = "/etc/mimemend/mimemend.toml"
	spoolFolder = "/var/spool/mimemend"
	stateFolder = "/var/lib/mimemend"
	// userID is the one that images commonly use for "not root".
	userID = 65532
)

func (r release) image(tree string, platform v1.Platform) (v1.Image, error) {
	files, err := rootArchive(tree, r.date)
	if err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(files)), nil }
	layer, err := tarball.LayerFromOpener(open, tarball.WithMediaType(types.OCILayer), tarball.WithCompressionLevel(6), tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	created := v1.Time{Time: r.date}
	image, err := mutate.ConfigFile(
		mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON),
		&v1.ConfigFile{OS: platform.OS, Architecture: platform.Architecture, Created: created, RootFS: v1.RootFS{Type: "layers"}, Config: r.settings()})
	if err != nil {
		return nil, err
	}
	return mutate.Append(image, mutate.Addendum{Layer: layer, History: v1.History{Created: created, CreatedBy: "packaging/build-image"}})
}

func (r release) settings() v1.Config {
	return v1.Config{
		User:         fmt.Sprintf("%d:%[1]d", userID), // Kubernetes' runAsNonRoot needs a number.
		Entrypoint:   []string{program},
		Cmd:          []string{"serve", "--config", configFile},
		Env:          []string{"PATH=/usr/bin", "TMPDIR=" + spoolFolder, "MIMEMEND_METRICS_ADDRESS=127.0.0.1:9899"},
		WorkingDir:   "/",
		ExposedPorts: map[string]struct{}{"8899/tcp": {}},
		Volumes:      map[string]struct{}{spoolFolder: {}},
		// This is Docker's field. The OCI specification only reserves its name.
		Healthcheck: &v1.HealthConfig{
			Test:     []string{"CMD", program, "health"},
			Interval: 10 * time.Second, Timeout: 10 * time.Second, Retries: 3,
		},
		Labels: map[string]string{
			"org.opencontainers.image.title":       "mimemend",
			"org.opencontainers.image.description": "A milter and SMTP gateway that mends broken mail in flight",
			"org.opencontainers.image.version":     r.version,
			"org.opencontainers.image.created":     r.date.Format(time.RFC3339),
			"org.opencontainers.image.source":      "https://github.com/mimemend/mimemend",
			"org.opencontainers.image.licenses":    "MIT",
		},
	}
}
