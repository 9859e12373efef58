package mailfile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

const localHeaderMagic = "PK\x03\x04"

func isZip(data []byte) bool { return startsWith(data, localHeaderMagic, "PK\x05\x06") }

// A member is a file in a ZIP archive.
type member struct {
	*zip.FileHeader
	open func() (io.ReadCloser, error)
}

// visitArchive gives a visitor the mail among the members of a ZIP archive.
func (u *unpacker) visitArchive(path string, visit Visitor) {
	next, damage := zipMembers(u.packed.Data)
	count, hasMail := 0, false
	for m := next(); m != nil; m = next() {
		if count++; count > u.members {
			visit(path, nil, fmt.Errorf("the ZIP archive has more than %d members%s", u.members, unpack))
			return
		}
		isMail, more := u.visitMember(path+"/"+m.Name, m, visit)
		if !more {
			return
		}
		hasMail = hasMail || isMail
	}
	if damage != nil || !hasMail {
		visit(path, nil, cmp.Or[error](damage, notMail("it is a ZIP archive with no mail in it")))
	}
}

func (u *unpacker) visitMember(path string, m *member, visit Visitor) (isMail, more bool) {
	const encrypted = 1 // a bit of Flags
	switch {
	case strings.HasSuffix(m.Name, "/"), strings.HasPrefix(filepath.Base(m.Name), "."), holdsCopies(filepath.Dir(m.Name)):
		return false, true
	case m.Flags&encrypted != 0:
		return true, visit(path, nil, errors.New("it is encrypted"+unpack))
	case m.Method != zip.Store && m.Method != zip.Deflate:
		return true, visit(path, nil, fmt.Errorf("it is compressed with ZIP method %d%s", m.Method, unpack))
	}
	s := &stream{unpacker: u}
	r, err := m.open()
	if err == nil {
		defer r.Close()
	}
	s.push("ZIP", r, noEOF(err))
	s.decompress()
	head := s.head()
	if s.failure == nil && !isNamedLikeMail(m.Name) && !startsLikeMail(head) {
		return false, true
	}
	return true, s.visit(path, head, visit) && u.left >= 0
}

// isNamedLikeMail tells the members that are worth an error if they cannot be read.
func isNamedLikeMail(name string) bool {
	extensions := []string{".eml", ".emlx", ".mbox", ".mbx", ".msg", ".pst", ".ost", ".zip", ".tar", ".tgz", ".xz", ".7z"}
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}

// startsLikeMail asks more than parse does, since an archive holds all kinds of text.
func startsLikeMail(head []byte) bool {
	file, err := parse(head)
	if err != nil {
		return !isNotMail(err)
	}
	return file.wrapped != nil || hasUsualField(file.data[file.start:])
}

// zipMembers returns a function that gives each member in turn, and then nil.
// (With an iterator, the Visitor of every plain file would go on the heap.)
// With an error, it gives what can be found without the archive's directory,
// which a broken download lacks since it comes last.
func zipMembers(data []byte) (next func() *member, err error) {
	archive, _ := zip.NewReader(bytes.NewReader(data), int64(len(data))) // An insecure name does no harm: nothing is written.
	if archive == nil {
		return salvagedMembers(data), errors.New("the ZIP archive is cut short or damaged: its list of members cannot be read")
	}
	return func() *member {
		if len(archive.File) == 0 {
			return nil
		}
		f := archive.File[0]
		archive.File = archive.File[1:]
		return &member{&f.FileHeader, f.Open}
	}, nil
}

// localHeader precedes each member's name, extra field and data (APPNOTE §4.3.7).
type localHeader struct {
	Magic                             [4]byte
	Version, Flags, Method, Time, Day uint16
	CRC, PackedSize, Size             uint32
	NameSize, ExtraSize               uint16
}

// salvagedMembers looks for each header from where the last member's reader stopped.
func salvagedMembers(data []byte) func() *member {
	source := bytes.NewReader(data)
	return func() *member {
		rest := data[len(data)-source.Len():]
		at := bytes.Index(rest, []byte(localHeaderMagic))
		if at < 0 {
			return nil
		}
		var h localHeader
		size, err := binary.Decode(rest[at:], binary.LittleEndian, &h)
		rest, start := rest[at+size:], int(h.NameSize)+int(h.ExtraSize)
		if err != nil || start > len(rest) {
			return nil
		}
		source.Reset(rest[start:])
		header := &zip.FileHeader{Name: string(rest[:h.NameSize]), Flags: h.Flags, Method: h.Method}
		return &member{header, func() (io.ReadCloser, error) { return h.open(source), nil }}
	}
}

func (h localHeader) open(source *bytes.Reader) io.ReadCloser {
	const sizeFollows = 1 << 3 // a bit of Flags
	if h.Method == zip.Deflate {
		return flate.NewReader(source) // It finds its own end.
	}
	if h.Flags&sizeFollows == 0 && int64(h.PackedSize) <= int64(source.Len()) {
		return io.NopCloser(io.LimitReader(source, int64(h.PackedSize)))
	}
	return io.NopCloser(endless{source})
}

// endless reads data whose true end is not there, or not known.
type endless struct{ io.Reader }

func (e endless) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	return n, noEOF(err)
}
