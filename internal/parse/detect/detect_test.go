package detect

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

const (
	polish  = "Dzień dobry, w załączniku przesyłam umowę. Proszę o odpowiedź do środy."
	russian = "Добрый день! Высылаю вам исправленный договор."
	german  = "Schöne Grüße aus München, und danke für die Bücher."
	chinese = "附件是上个月的销售报表，请查收。如有问题请随时联系我。"
)

func charsets(names ...string) (all []*codec.Charset) {
	for _, name := range names {
		all = append(all, lookup(name))
	}
	return all
}

func nameOf(charset *codec.Charset) string {
	if charset == nil {
		return ""
	}
	return charset.Name()
}

func ExampleDetector_Guess() {
	subject := Text{Octets: []byte("Faktura w za\xb3\xb9czniku")}
	result := new(Detector).Guess(subject)
	text, _ := result.Charset.Decode(subject.Octets)
	fmt.Println(result.Charset.Name(), result.Sure(), string(text))
	// Output: windows-1250 true Faktura w załączniku
}

func TestTablesFitTheirFormatAndBudget(t *testing.T) {
	if len(tablesFile) != model.Size || len(tablesFile) >= 1e6 {
		t.Errorf("the tables have %d octets, and the format %d", len(tablesFile), model.Size)
	}
}

func TestLabels(t *testing.T) {
	for _, c := range []struct{ text, charset, want string }{
		{"plain", "utf-8", "us-ascii"},
		{"", "utf-8", "us-ascii"},
		{polish, "utf-8", "utf-8"},
		{german, "windows-1250", "windows-1252"},
		{russian, "koi8-u", "koi8-r"},
		{"Dziękuję bardzo, będę jutro", "windows-1250", "iso-8859-2"},
		{chinese, "gb18030", "gbk"},
		{chinese + "😀", "gb18030", "gb18030"},
		{"ขอเชิญประชุม", "windows-874", "tis-620"},
		{"ขอเชิญประชุม…", "windows-874", "windows-874"},
		{"똠방각하 공연에 초대합니다", "euc-kr", "euc-kr"},
		{"会議のお知らせ", "iso-2022-jp", "iso-2022-jp"},
	} {
		if got := guess(encode(t, c.charset, c.text)); got.Charset.Name() != c.want || !got.Sure() {
			t.Errorf("%q in %s: %s at %d, want %s", c.text, c.charset, got.Charset.Name(), got.Confidence, c.want)
		}
	}
}

func TestHintsTipTheScale(t *testing.T) {
	doubtful := Text{Octets: encode(t, "windows-1257", "Zāle")}
	latvian := Text{Octets: encode(t, "windows-1257", "Lūdzu, parakstiet līgumu līdz piektdienai.")}
	alone := guess(doubtful.Octets)
	if alone.Charset.Name() != "windows-1252" || alone.Sure() {
		t.Fatalf("with no hint: %s at %d", alone.Charset.Name(), alone.Confidence)
	}
	declared := (&Detector{Declared: charsets("windows-1257")}).Guess(doubtful)
	fallback := (&Detector{Fallback: charsets("windows-1257")}).Guess(doubtful)
	context := (&Detector{Context: []Text{doubtful, latvian}}).Guess(doubtful)
	for name, got := range map[string]Result{"declared": declared, "fallback": fallback, "context": context} {
		if got.Charset.Name() != "windows-1257" {
			t.Errorf("%s: %s", name, got.Charset.Name())
		}
	}
	if fallback.Confidence <= declared.Confidence {
		t.Errorf("a fallback gives %d, and a declaration %d", fallback.Confidence, declared.Confidence)
	}
	for name, d := range map[string]*Detector{
		"default labels":   {Declared: append(charsets("iso-8859-1", "us-ascii", "utf-8", "nonsense", "utf-16"), nil)},
		"the text itself":  {Context: []Text{doubtful, doubtful}},
		"UTF-8, and ASCII": {Context: []Text{{Octets: []byte(russian)}, {Octets: []byte("hello")}, {}}},
	} {
		if got := d.Guess(doubtful); got != alone {
			t.Errorf("%s: %+v, want %+v", name, got, alone)
		}
	}
}

func TestHintsDoNotDecide(t *testing.T) {
	for hint, text := range map[string]string{"windows-1252": german, "windows-1250": polish, "koi8-r": russian, "gbk": chinese} {
		total, right := 0, 0
		for _, e := range examples(t) {
			d := Detector{Declared: charsets(hint), Fallback: charsets(hint), Context: []Text{{Octets: encode(t, hint, text)}}}
			if total++; reads(d.Guess(Text{Octets: e.octets}).Charset, e.octets, e.text) {
				right++
			}
		}
		t.Logf("with every hint for %s, %d of %d are right", hint, right, total)
		if 100*right < 93*total {
			t.Errorf("%s: under 93%% are right", hint)
		}
	}
}

func TestAHintBringsInACharsetThatIsNotCovered(t *testing.T) {
	octets := []byte("Dzie\xe4 dobry, w za\x88\xa5czniku przesy\x88am umow\xa9.")
	if got := guess(octets); got.Sure() {
		t.Errorf("with no hint: sure of %s", got.Charset.Name())
	}
	d := Detector{Fallback: charsets("ibm852")}
	if got := d.Guess(Text{Octets: octets}); got.Charset.Name() != "ibm852" || !got.Sure() {
		t.Errorf("%s at %d", got.Charset.Name(), got.Confidence)
	}
}

func TestMarkupIsPassedOver(t *testing.T) {
	aside := string(encode(t, "koi8-r", russian))
	page := "<html><STYLE>/* " + aside + " */</Style><script>if (a<b) s = '" + aside + "'</script><!-- > " + aside + " -->" +
		strings.Repeat(`<td class="wide" align=left>`, 1500) + "<p>1 < 2 " + string(encode(t, "windows-1250", polish)) + "</p>"
	if got := new(Detector).Guess(Text{Octets: []byte(page), HTML: true}); got.Charset.Name() != "windows-1250" || !got.Sure() {
		t.Errorf("%s at %d", got.Charset.Name(), got.Confidence)
	}
	for _, page := range []string{`<img alt="` + aside + `">`, "<!-- " + aside, "<script>" + aside + "</script>Hello"} {
		if got := new(Detector).Guess(Text{Octets: []byte(page), HTML: true}); got.Charset.Name() != "koi8-r" {
			t.Errorf("%q, whose markup has all its 8-bit text: %s", page, got.Charset.Name())
		}
	}
}

func TestTextCutInsideItsLastCharacter(t *testing.T) {
	for charset, text := range map[string]string{
		"utf-8": "ご注文の確認", "shift_jis": "ご注文の確認", "euc-jp": "ご注文の確認",
		"gbk": "您的订单已发货", "big5": "您的訂單已出貨", "euc-kr": "회의 일정 안내",
	} {
		for _, end := range []string{"", "\r\n"} {
			whole := encode(t, charset, text)
			octets := slices.Concat(whole[:len(whole)-1], []byte(end))
			_, last := utf8.DecodeLastRuneInString(text)
			got := guess(octets)
			if !got.Sure() || !reads(got.Charset, octets[:len(octets)-got.Cut], text[:len(text)-last]) {
				t.Errorf("%s: %s at %d, less %d", charset, got.Charset.Name(), got.Confidence, got.Cut)
			}
		}
	}
	if got := guess([]byte("au caf\xe9")); got.Charset.Name() != "windows-1252" || got.Cut != 0 {
		t.Errorf("a last accent: %s, less %d", got.Charset.Name(), got.Cut)
	}
}

func TestDamagedTextNamesItsCharset(t *testing.T) {
	for charset, text := range map[string]string{"utf-8": polish, "gbk": chinese} {
		octets := slices.Concat(encode(t, charset, text), []byte(" \xe9 "), encode(t, charset, text))
		if got := guess(octets); nameOf(got.Damaged) != charset || got.Sure() {
			t.Errorf("%s: damaged %q, %s at %d", charset, nameOf(got.Damaged), got.Charset.Name(), got.Confidence)
		}
	}
}

func TestMixedCharsetsAreUnsure(t *testing.T) {
	parts := [][]byte{
		encode(t, "windows-1252", german), encode(t, "windows-1250", polish), encode(t, "koi8-r", russian),
		encode(t, "windows-1251", russian), encode(t, "gbk", chinese), []byte(german), []byte(russian),
	}
	for i, first := range parts {
		for j, second := range parts {
			both := slices.Concat(first, []byte("\n"), second)
			// The German has the same octets in windows-1250.
			if i == j || i+j == 1 || utf8.Valid(both) {
				continue
			}
			if got := guess(both); got.Sure() {
				t.Errorf("parts %d and %d: %s at %d", i, j, got.Charset.Name(), got.Confidence)
			}
		}
	}
}

func TestJunkIsUnsure(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 600 {
		octets := make([]byte, 64+n)
		lowest := []int{0, ' ', 0xA1}[n%3]
		for i := range octets {
			octets[i] = byte(lowest + random.IntN(255-lowest))
		}
		if got := guess(octets); got.Sure() {
			t.Errorf("junk %d: %s at %d", n, got.Charset.Name(), got.Confidence)
		}
	}
	if got := guess(encode(t, "utf-16le", german)); got.Sure() {
		t.Errorf("UTF-16: %s at %d", got.Charset.Name(), got.Confidence)
	}
}

func TestTheWordThatDecidesMayComeLate(t *testing.T) {
	for _, charset := range []string{"windows-1250", "iso-8859-2"} {
		text := strings.Repeat("Hello again. ", 20_000) + strings.Repeat("Dziękuję, będę jutro. ", 1000) + "Do środy, są już."
		if got := guess(encode(t, charset, text)); got.Charset.Name() != charset || !got.Sure() {
			t.Errorf("%s: %s at %d", charset, got.Charset.Name(), got.Confidence)
		}
	}
}

func TestUTF8UnderAnotherLabel(t *testing.T) {
	texts := []string{"café", "Grüße", "£5", "don’t", "Hi\u00a0there", "Thanks 👍", "Cảm ơn bạn", "Բարեւ ձեզ", "नमस्ते", "გამარჯობა", "Привет\xd0"}
	for _, e := range examples(t) {
		if !slices.Contains(texts, e.text) {
			texts = append(texts, e.text)
		}
	}
	// In the East Asian charsets, a lone sign of UTF-8 is often a fair character.
	for label, floor := range map[string]int{
		"iso-8859-1": 100, "us-ascii": 100, "nonsense": 100, "iso-8859-2": 100, "windows-1251": 100, "koi8-r": 100,
		"gb2312": 90, "shift_jis": 95,
	} {
		missed := slices.DeleteFunc(slices.Clone(texts), func(text string) bool {
			return PlausibleUTF8(Text{Octets: []byte(text)}, lookup(label))
		})
		if 100*len(missed) > (100-floor)*len(texts) {
			t.Errorf("under %s, these are not taken for UTF-8: %q", label, missed)
		}
	}
}

func TestTextThatHappensToBeValidUTF8KeepsItsLabel(t *testing.T) {
	for charset, texts := range map[string][]string{
		"windows-1252": {"Das macht Spaß“, sagte er", "CAFÉ» est ouvert", "NESCAFÉ® Gold", "un café\u00a0» dit-il", "Gruß\u00a0Peter", "OLÉ…", "HYVÄ”"},
		"gbk":          {"学习", "位", "医院", "元", "系统", "模式", "时 ", "原始", "谢谢"},
		"shift_jis":    {"ﾃｽ", "ﾊｲ"},
		"koi8-r":       {"её", "её (pdf)"},
		"windows-1251": {"Ні", "Ці", "тієї"},
	} {
		valid := 0
		for _, text := range texts {
			octets := encode(t, charset, text)
			if utf8.Valid(octets) {
				valid++
			}
			if PlausibleUTF8(Text{Octets: octets}, lookup(charset)) {
				t.Errorf("%q in %s is taken for %q", text, charset, octets)
			}
		}
		if valid == 0 {
			t.Errorf("%s: no text is valid UTF-8", charset)
		}
	}
	for _, text := range []string{"", "ASCII", "caf\xe9", "caf\xc3\xa9 caf\xe9 au lait"} {
		if PlausibleUTF8(Text{Octets: []byte(text)}, nil) {
			t.Errorf("%q is taken for UTF-8", text)
		}
	}
}

func TestISO2022(t *testing.T) {
	for text, want := range map[string]string{
		"Re: \x1b$B$3$s$K$A$O\x1b(B": "iso-2022-jp",
		"\x1b$@$3$s\x1b(J":           "iso-2022-jp",
		"\x1b$B$3$s$\n":              "iso-2022-jp",
		"\x1b$B$3$s\x1b(":            "iso-2022-jp",
		"\x1b$)C\x0e>H3g\x0f":        "iso-2022-kr",
		"\x1b[1mbold\x1b(B\x1b[m":    "",
		"\x1b$B$3$s\x1b(B \xe9":      "",
		"\x1b$B~~~~~~\x1b(B":         "",
		"$B$3$s(B":                   "",
	} {
		if got := nameOf(ISO2022([]byte(text))); got != want {
			t.Errorf("%q: %q, want %q", text, got, want)
		}
	}
}

func FuzzGuess(f *testing.F) {
	for i, e := range examples(f) {
		if i%8 == 0 {
			f.Add(e.octets, e.octets[1:], e.charset, i%16 == 0)
		}
	}
	f.Add([]byte("<a \xe9><!--\x81\x30\x81"), []byte("\x1b$B$3$"), "ibm852", true)
	f.Fuzz(func(t *testing.T, octets, other []byte, hint string, html bool) {
		text := Text{Octets: octets, HTML: html}
		d := Detector{Declared: charsets(hint), Context: []Text{{Octets: other}, text}}
		got := d.Guess(text)
		if again := d.Guess(text); again != got {
			t.Fatalf("%+v, and then %+v", got, again)
		}
		if _, ok := got.Charset.Decode(octets[:len(octets)-got.Cut]); !ok {
			t.Fatalf("%s does not decode it, less %d", got.Charset.Name(), got.Cut)
		}
		if len(trimLineEnds(octets[len(octets)-got.Cut:])) >= utf8.UTFMax {
			t.Fatalf("%d octets are cut", got.Cut)
		}
		if got.Confidence < 0 || got.Confidence > 100 || got.Damaged != nil && got.Sure() {
			t.Fatalf("%+v", got)
		}
		if PlausibleUTF8(text, lookup(hint)) && !utf8.Valid(trimLineEnds(octets)) && len(bytes.ToValidUTF8(octets, nil)) <= len(octets)-utf8.UTFMax {
			t.Fatal("it is taken for UTF-8")
		}
	})
}

func BenchmarkGuess(b *testing.B) {
	for _, charset := range []string{"windows-1252", "iso-8859-2", "koi8-r", "shift_jis"} {
		var subject, body []byte
		for _, e := range examples(b) {
			if e.charset == charset {
				body = append(append(body, e.octets...), '\n')
				if subject == nil {
					subject = e.octets
				}
			}
		}
		body = bytes.Repeat(body, 1+4096/len(body))
		body = body[:bytes.LastIndexByte(body[:4096], '\n')]
		for i, octets := range [][]byte{subject, body} {
			b.Run([]string{"subject/", "4kB/"}[i]+charset, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					guess(octets)
				}
			})
		}
	}
}
