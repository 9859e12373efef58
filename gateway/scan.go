package gateway

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// These bound the heap that one message can take.
const (
	maxKeptHeader = 256 << 10
	// maxBlankRun is for the DKIM signer, which holds empty lines until it
	// knows whether they end the body.
	maxBlankRun = 256 << 10
)

// scan is a writer that learns what SMTP must know of a message, from the
// very octets that are to be sent: whatever the engine did or failed to do.
// It expects CRLF line ends.
type scan struct {
	size           int64
	eightBitBody   bool
	eightBitHeader bool
	hops           int
	header         []byte // the top header, or its first maxKeptHeader octets
	headerCut      bool
	blankRun       int // the latest run of white space, roughly, or the first past maxBlankRun

	inBody     bool
	midLine    bool
	lineLength int
	lineAt     int // where the current line starts in header
}

func (s *scan) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	rest := p
	for !s.inBody && len(rest) > 0 {
		end := bytes.IndexByte(rest, '\n') + 1
		if s.midLine = end == 0; s.midLine {
			end = len(rest)
		}
		if s.lineLength += end; s.lineLength == len("\r\n") && !s.midLine {
			s.inBody, s.header = true, s.header[:s.lineAt]
			break
		}
		s.addToHeader(rest[:end])
		if rest = rest[end:]; !s.midLine {
			s.lineLength = 0
		}
	}
	s.eightBitBody = s.eightBitBody || !codec.IsASCII(rest)
	for piece := range slices.Chunk(rest, maxBlankRun/8) {
		if s.blankRun > maxBlankRun {
			break
		}
		if s.blankRun += len(piece); len(bytes.TrimLeft(piece, " \t\r\n")) > 0 {
			s.blankRun = 0
		}
	}
	return len(p), nil
}

func (s *scan) addToHeader(piece []byte) {
	s.eightBitHeader = s.eightBitHeader || !codec.IsASCII(piece)
	if s.headerCut = s.headerCut || len(s.header)+len(piece) > maxKeptHeader; s.headerCut {
		return
	}
	if s.header == nil {
		s.header = make([]byte, 0, 2048)
	}
	if s.header = append(s.header, piece...); !s.midLine {
		if message.RawField(s.header[s.lineAt:]).Is("Received") {
			s.hops++
		}
		s.lineAt = len(s.header)
	}
}
