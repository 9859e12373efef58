// Command image packs the container image, without an engine or a base image.
//
//	image OUT_FOLDER TREE...
//
// Each TREE holds the files for one architecture, and is named for it. The
// result depends only on those, VERSION and SOURCE_DATE_EPOCH.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

type release struct {
	version string
	date    time.Time
}

var notForTags = regexp.MustCompile(`[^\w.-]`)

func (r release) tag() string { return notForTags.ReplaceAllString(r.version, "-") }

func main() {
	log.SetFlags(0)
	epoch, err := strconv.ParseInt(os.Getenv("SOURCE_DATE_EPOCH"), 10, 64)
	if err != nil || len(os.Args) < 3 {
		log.Fatal("usage: VERSION=1.2.3 SOURCE_DATE_EPOCH=SECONDS image OUT_FOLDER TREE...")
	}
	r := release{os.Getenv("VERSION"), time.Unix(epoch, 0).UTC()}
	if err := r.write(os.Args[1], os.Args[2:]); err != nil {
		log.Fatal("image: ", err)
	}
}

func (r release) write(out string, trees []string) error {
	var index v1.ImageIndex = empty.Index
	for _, tree := range trees {
		platform := v1.Platform{OS: "linux", Architecture: filepath.Base(tree)}
		image, err := r.image(tree, platform)
		if err != nil {
			return err
		}
		if err := r.writeArchive(filepath.Join(out, "mimemend-image-"+platform.Architecture+".tar"), image); err != nil {
			return err
		}
		index = mutate.AppendManifests(index, mutate.IndexAddendum{Add: image, Descriptor: v1.Descriptor{Platform: &platform}})
	}
	return r.writeLayout(filepath.Join(out, "mimemend-image-oci"), index)
}

// writeArchive writes the format of "docker save". Every Docker loads it, and
// Podman 4 heeds a health check in no other.
func (r release) writeArchive(file string, image v1.Image) error {
	// Podman puts localhost/ before a bare name. With it, both engines agree.
	tag, err := name.NewTag("localhost/mimemend:" + r.tag())
	if err != nil {
		return err
	}
	if err := tarball.WriteToFile(file, tag, image); err != nil {
		return err
	}
	fmt.Printf("created %s, which loads as %s\n", file, tag)
	return nil
}

// writeLayout writes an OCI image layout, whose one entry has every architecture.
func (r release) writeLayout(folder string, index v1.ImageIndex) error {
	if err := os.RemoveAll(folder); err != nil {
		return err
	}
	written, err := layout.Write(folder, empty.Index)
	if err != nil {
		return err
	}
	if err := written.AppendIndex(index, layout.WithAnnotations(map[string]string{"org.opencontainers.image.ref.name": r.tag()})); err != nil {
		return err
	}
	fmt.Printf("created %s\n", folder)
	return nil
}
