package main

import (
	"archive/tar"
	"bytes"
	"encoding/pem"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"time"

	"golang.org/x/crypto/x509roots/fallback/bundle"
)

const authoritiesNotice = `/etc/ssl/certs/ca-certificates.crt holds the root certificates of Mozilla's NSS,
by way of golang.org/x/crypto/x509roots/fallback. That list is under the Mozilla
Public License 2.0: https://mozilla.org/MPL/2.0/
`

// configuration opens the milter to other containers. A flag could not yield to
// the user's variables, nor a variable to the user's file.
const configuration = `[[listener]]
address = ":8899"
`

type entry struct {
	mode    fs.FileMode
	owner   int
	content []byte
}

// rootArchive returns the image's files as a tar archive: those of the tree,
// and the few that a base image would bring.
func rootArchive(tree string, date time.Time) ([]byte, error) {
	entries := map[string]entry{
		"/etc/passwd":                        {mode: 0o644, content: fmt.Appendf(nil, "root:x:0:0::/:/sbin/nologin\nmimemend:x:%d:%[1]d::%s:/sbin/nologin\n", userID, stateFolder)},
		"/etc/group":                         {mode: 0o644, content: fmt.Appendf(nil, "root:x:0:\nmimemend:x:%d:\n", userID)},
		"/etc/ssl/certs/ca-certificates.crt": {mode: 0o644, content: authorities()},
		configFile:                           {mode: 0o644, content: []byte(configuration)},
		stateFolder:                          {mode: fs.ModeDir | 0o700, owner: userID},
		spoolFolder:                          {mode: fs.ModeDir | fs.ModeSticky | 0o777}, // It suits any --user.

		"/usr/share/doc/mimemend/ca-certificates.txt": {mode: 0o644, content: []byte(authoritiesNotice)},
	}
	err := fs.WalkDir(os.DirFS(tree), ".", func(name string, found fs.DirEntry, err error) error {
		if err != nil || found.IsDir() {
			return err
		}
		file := entry{mode: 0o644}
		if "/"+name == program {
			file.mode = 0o755
		}
		file.content, err = os.ReadFile(path.Join(tree, name))
		entries["/"+name] = file
		return err
	})
	if err != nil {
		return nil, err
	}
	addParents(entries)
	return archive(entries, date)
}

// authorities come from a pinned module, since the build machine's own list may
// hold private ones. A PEM file cannot carry a limit on trust, so a root that
// has one is left out.
func authorities() (certificates []byte) {
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			certificates = append(certificates, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return certificates
}

func addParents(entries map[string]entry) {
	for name := range entries {
		for parent := path.Dir(name); parent != "/"; parent = path.Dir(parent) {
			if _, exists := entries[parent]; !exists {
				entries[parent] = entry{mode: fs.ModeDir | 0o755}
			}
		}
	}
}

func archive(entries map[string]entry, date time.Time) ([]byte, error) {
	var buffer bytes.Buffer
	writer := tar.NewWriter(&buffer)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		e := entries[name]
		header := tar.Header{Name: name[1:], Mode: int64(e.mode.Perm()), Uid: e.owner, Gid: e.owner, Size: int64(len(e.content)), ModTime: date}
		if e.mode.IsDir() {
			header.Name += "/"
		}
		if e.mode&fs.ModeSticky != 0 {
			header.Mode |= 0o1000
		}
		if err := writer.WriteHeader(&header); err != nil {
			return nil, err
		}
		if _, err := writer.Write(e.content); err != nil {
			return nil, err
		}
	}
	err := writer.Close()
	return buffer.Bytes(), err
}
