package mailfile

import (
	"archive/zip"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

var smallLimits = limits{allowance: 64 << 10, ratio: 200, layers: 2, members: 8, message: 16 << 10, window: 2 << 10, margin: 1 << 10}

func packed(t testing.TB, text string, newWriter func(io.Writer) io.WriteCloser) string {
	t.Helper()
	var out strings.Builder
	w := newWriter(&out)
	_, err := io.WriteString(w, text)
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func gzipped(t testing.TB, text string) string {
	return packed(t, text, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

func zstded(t testing.TB, text string) string {
	return packed(t, text, func(w io.Writer) io.WriteCloser {
		encoder, _ := zstd.NewWriter(w, zstd.WithWindowSize(1<<10)) // The option is valid.
		return encoder
	})
}

func lz4ed(t testing.TB, text string) string {
	const blockSize = 1001
	out := binary.BigEndian.AppendUint32([]byte(dovecotLZ4Magic), blockSize)
	for chunk := range slices.Chunk([]byte(text), blockSize) {
		block := make([]byte, lz4.CompressBlockBound(blockSize))
		n, err := lz4.CompressBlock(chunk, block, nil)
		if err != nil {
			t.Fatal(err)
		}
		out = append(binary.BigEndian.AppendUint32(out, uint32(n)), block[:n]...)
	}
	return string(out)
}

// zipped takes names and contents in turn.
func zipped(t testing.TB, members ...string) string {
	t.Helper()
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for member := range slices.Chunk(members, 2) {
		w, err := archive.Create(member[0])
		if err == nil {
			_, err = io.WriteString(w, member[1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// visited returns each message after its number, and each error after its path.
func visited(data string) (messages, failures []string) {
	(&Content{Data: []byte(data)}).visit("f", smallLimits, func(path string, file *File, err error) bool {
		if err != nil {
			failures = append(failures, path+": "+err.Error())
			return true
		}
		for m := range file.Messages() {
			messages = append(messages, fmt.Sprintf("%d %s", m.Number, m.Octets()))
		}
		return true
	})
	return messages, failures
}

// longMbox spans many windows, and some of its messages do too.
func longMbox() (mbox string) {
	for i := range 90 {
		message := fmt.Sprintf("Message-ID: <%d@example.com>\n%s", i*i*7919, plain)
		switch {
		case i%30 == 7:
			mbox += counted(message+strings.Repeat(quotedEntry, 70)) + counted(plain)
		case i%2 == 0:
			mbox += postmark + withAttachedMbox + "\n"
		default:
			mbox += postmark + message + ">From me\n\n"
		}
	}
	return mbox
}

var packers = map[string]func(testing.TB, string) string{
	"gzip": gzipped, "zstd": zstded, "LZ4": lz4ed,
	"ZIP": func(t testing.TB, text string) string { return zipped(t, "a.txt", "Note: no mail\n", "Inbox", text) },
}

func TestPackedMailReadsAsPlain(t *testing.T) {
	for _, text := range []string{plain, emlx(plain), utf16(t, longMbox()[:400]), plain + strings.Repeat("long\n", 2000), longMbox()} {
		want, _ := visited(text)
		for name, pack := range packers {
			for _, data := range []string{pack(t, text), pack(t, gzipped(t, text))} {
				if got, failures := visited(data); len(want) == 0 || !slices.Equal(got, want) || failures != nil {
					t.Errorf("%s: %d messages, want %d; %q", name, len(got), len(want), failures)
				}
			}
		}
	}
}

func TestCutFileGivesWholeMessagesAndAnError(t *testing.T) {
	want, _ := visited(longMbox())
	for name, pack := range packers {
		data := pack(t, longMbox())
		got, failures := visited(data[:len(data)*3/4])
		if len(got) == 0 || len(got) >= len(want) || !slices.Equal(got, want[:len(got)]) {
			t.Errorf("%s: got %q", name, got)
		}
		if want := fmt.Sprintf("after message %d: the %s data is cut short", len(got), name); failures == nil || !strings.HasSuffix(failures[0], want) {
			t.Errorf("got %q, want %q", failures, want)
		}
	}
}

func TestWhatCannotBeUnpackedIsNamed(t *testing.T) {
	wrongSum := []byte(gzipped(t, plain))
	wrongSum[len(wrongSum)-5]++
	bomb := strings.Repeat(postmark+plain+strings.Repeat("x", 900)+"\n\n", 1000)
	for data, want := range map[string]string{
		string(wrongSum):                                                "f: the gzip data is damaged",
		"\x1f\x8b":                                                      "f: the gzip data is cut short",
		dovecotLZ4Magic + "\xff\xff\xff\xff":                            "impossible size",
		zstded(t, gzipped(t, bomb)):                                     "more than 200 times its size",
		zipped(t, "a", gzipped(t, bomb), "b", ""):                       "more than 200 times its size",
		gzipped(t, gzipped(t, gzipped(t, plain))):                       "more than 2 times over",
		gzipped(t, plain+strings.Repeat("x", 30<<10)):                   "a message in it has more than",
		gzipped(t, strings.Repeat("\x00", 1<<20)):                       "does not start with a header",
		zipped(t, slices.Repeat([]string{"a.eml", plain}, 9)...):        "more than 8 members",
		zipped(t, "a.eml", plain, "b.zip", zipped(t, "c.eml", plain)):   "f/b.zip: not a message: it is a ZIP archive",
		zipped(t, "a.eml", plain, "b.pst", "!BDN"):                      "f/b.pst: not a message: it is an Outlook",
		zipped(t, "a.vcf", "BEGIN:VCARD\n", "__MACOSX/._a.eml", "\x00"): "f: not a message: it is a ZIP archive with no mail",
	} {
		if _, failures := visited(data); len(failures) != 1 || !strings.Contains(failures[0], want) {
			t.Errorf("got %q, want %q", failures, want)
		}
	}
}

// FuzzUnpack holds that any file gives mail or an error, within the limits.
func FuzzUnpack(f *testing.F) {
	for _, pack := range packers {
		f.Add([]byte(pack(f, counted(plain+quotedEntry)+counted(plain))))
	}
	f.Add([]byte("BZh91AY&SY"))
	f.Fuzz(func(t *testing.T, data []byte) {
		messages, failures := visited(string(data))
		if messages == nil && failures == nil {
			t.Error("neither mail nor an error")
		}
		if size := int64(len(strings.Join(messages, ""))); size > 2*(smallLimits.allowance+smallLimits.ratio*int64(len(data))) {
			t.Errorf("%d octets unpacked to %d", len(data), size)
		}
	})
}
