package e2e_test

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

var auditPicture = flag.String("audit-picture", "", "where TestAuditPicture keeps its PNG file")

// browse runs headless Chromium. Isolate the test first: a browser calls out.
func browse(t *testing.T, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*lab.Patience)
	defer cancel()
	flags := strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
		--disable-component-update --disable-sync --no-proxy-server --hide-scrollbars`)
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // Chromium does not start as root without it.
	}
	flags = append(flags, "--user-data-dir="+lab.TempDir(t))
	output, err := exec.CommandContext(ctx, lab.Require(t, "chromium", "chromium"), append(flags, args...)...).Output()
	if err != nil {
		t.Fatalf("chromium: %v", err)
	}
	return string(output)
}

// auditPageOf runs "check --html" on faulty mail, and returns the page's path.
func auditPageOf(t *testing.T, program string, paths ...string) string {
	t.Helper()
	page := filepath.Join(t.TempDir(), "audit.html")
	cmd := exec.Command(program, append([]string{"check", "--html", page}, paths...)...)
	if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("%s\n%s", cmd.ProcessState, output)
	}
	return page
}

func brokenSamples(t *testing.T) []string {
	paths, err := filepath.Glob("../testdata/*.eml")
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, ".mended.eml") })
}

// inspector shows the audit in a phone's width and a desktop's, and writes down
// what the browser made of it. Its own image, put into the page, tries the policy.
const inspector = `<!doctype html><link rel="icon" href="data:,">
<iframe src="/audit" width="360"></iframe><iframe src="/audit" width="1200"></iframe><pre id="facts"></pre>
<script>onload = () => {
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, root = page.documentElement;
    facts.textContent += [
      "width " + frame.width,
      "overflow " + (root.scrollWidth > root.clientWidth),
      "styled " + (frame.contentWindow.getComputedStyle(page.body).maxWidth != "none"),
      "foreign " + page.querySelectorAll("script, img, iframe, link, [onerror], [src], [href]:not([href^='#'])").length,
      "dead links " + [...page.querySelectorAll("a")].filter(a => !page.getElementById(a.getAttribute("href").slice(1))).length,
      "charts " + ["effect", "month", "refused"].every(name => page.querySelector("svg[aria-label*=" + name + "] rect").getBoundingClientRect().width > 0),
    ].join(", ") + "\n";
  }
  const page = document.querySelector("iframe").contentDocument;
  facts.textContent += page.body.innerText;
  const image = page.createElement("img");
  image.onerror = image.onload = () => facts.textContent += "the image is settled";
  image.src = "/image";
  page.body.append(image);
}</script>`

func TestAuditPageInABrowser(t *testing.T) {
	const markup = `</pre></bdi><img/src=/loaded/onerror=alert(1)><script>x</script>`
	hostile := lab.WriteFile(t, t.TempDir(), "hostile.eml", strings.Join([]string{
		"From: a@" + strings.Repeat("wide", 30) + ".example",
		"X-Mailer: \u202e" + markup,
		"To: a@example.com\nTo: b@example.com",
		"Subject: \xe9\x1b" + markup + strings.Repeat("W", 300),
		"Date: Mon, 05 Jan 2026 10:00:00 +0000\n\nA secret.\n",
	}, "\n"))
	page := auditPageOf(t, lab.Program(t), append([]string{hostile, hostile, hostile}, brokenSamples(t)...)...)

	lab.Isolate(t, "audit.test")
	var mutex sync.Mutex
	var loaded []string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/":
			fmt.Fprint(w, inspector)
		case "/audit":
			http.ServeFile(w, r, page)
		default:
			mutex.Lock()
			defer mutex.Unlock()
			loaded = append(loaded, r.URL.Path)
		}
	}))
	dom := browse(t, "--virtual-time-budget=5000", "--dump-dom", server.URL)
	server.Close()

	_, facts, _ := strings.Cut(dom, `<pre id="facts">`)
	facts, _, _ = strings.Cut(facts, "</pre>")
	facts = strings.NewReplacer("&lt;", "<", "&gt;", ">").Replace(facts)
	const sound = ", overflow false, styled true, foreign 0, dead links 0, charts true\n"
	for _, want := range []string{"width 360" + sound, "width 1200" + sound, `\u202e` + markup, `-Subject: \xe9\x1b` + markup, "the image is settled"} {
		if !strings.Contains(facts, want) {
			t.Errorf("no %q in\n%.3000s", want, facts)
		}
	}
	if loaded != nil || strings.Contains(facts, "A secret") {
		t.Errorf("the page loaded %q, or shows a body", loaded)
	}
}

// TestAuditPicture draws the manual's picture:
//
//	go test ./e2e -run AuditPicture -audit-picture "$PWD/docs/audit.png"
func TestAuditPicture(t *testing.T) {
	page := auditPageOf(t, lab.Program(t), brokenSamples(t)...)
	picture := *auditPicture
	if picture == "" {
		picture = filepath.Join(t.TempDir(), "audit.png")
	}
	lab.Isolate(t, "audit.test")
	browse(t, "--window-size=1000,775", "--screenshot="+picture, "file://"+page)
	if info, err := os.Stat(picture); err != nil || info.Size() < 20e3 || info.Size() > 200e3 {
		t.Errorf("the picture is missing, blank or too large for a repository: %+v, %v", info, err)
	}
}
