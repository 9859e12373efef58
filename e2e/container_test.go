package e2e_test

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

const (
	composeFile = "../packaging/compose.yaml"
	imageName   = "localhost/mimemend:1.2.3"
)

func textOfFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// groupOf returns the first group of the first match.
func groupOf(t *testing.T, pattern, text string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, text)
	}
	return match[1]
}

// exampleFor returns the block of a page that opens with a comment on that file.
func exampleFor(t *testing.T, page, file string) string {
	t.Helper()
	return groupOf(t, "(?s)```\\w*\n# "+regexp.QuoteMeta(file)+"[^\n]*\n(.*?)```", textOfFile(t, "../docs", page))
}

func buildImage(t *testing.T, environment ...string) (dist string) {
	t.Helper()
	dist = t.TempDir()
	build := exec.Command("../packaging/build-image", dist)
	build.Env = append(append(os.Environ(), "VERSION=v1.2.3", "SOURCE_DATE_EPOCH=1780000000"), environment...)
	outputOfTool(t, build)
	return dist
}

func imageArchive(dist, arch string) string {
	return filepath.Join(dist, "mimemend-image-"+arch+".tar")
}

// unpackImage returns a folder with the files of an image.
func unpackImage(t *testing.T, archive string) string {
	t.Helper()
	root := t.TempDir()
	outputOfTool(t, exec.Command("sh", "-c", `tar -xOf "$1" --wildcards '*.tar.gz' | tar -xzC "$2"`, "-", archive, root))
	return root
}

func TestContainer(t *testing.T) {
	qemu := lab.Require(t, "qemu-aarch64", "qemu-user")
	dist := buildImage(t)
	native := imageArchive(dist, runtime.GOARCH)

	t.Run("it stands between Postfix and Dovecot", func(t *testing.T) { testContainerInTheStack(t, native) })

	t.Run("it is a milter by default", func(t *testing.T) { testContainerAsMilter(t, native) })

	t.Run("it is reproducible", func(t *testing.T) {
		again := buildImage(t, "GOARCH="+runtime.GOARCH, "TZ=Asia/Tokyo")
		outputOfTool(t, exec.Command("cmp", native, imageArchive(again, runtime.GOARCH)))
	})

	t.Run("the OCI layout has the same images", func(t *testing.T) {
		engine := newPodman(t)
		for _, arch := range []string{"amd64", "arm64"} {
			pull := engine.command("pull", "--quiet", "--arch", arch, "oci:mimemend-image-oci")
			pull.Dir = dist // The path becomes the image's name, which may have no capitals.
			id := groupOf(t, `(?m)^([0-9a-f]{64})$`, outputOfTool(t, pull))
			if files := outputOfTool(t, exec.Command("tar", "-tf", imageArchive(dist, arch))); !strings.Contains(files, id) {
				t.Errorf("%s is %s in the layout, but its archive has:\n%s", arch, id, files)
			}
		}
	})

	t.Run("the arm64 program mends mail", func(t *testing.T) {
		fix := exec.Command(qemu, filepath.Join(unpackImage(t, imageArchive(dist, "arm64")), "usr/bin/mimemend"), "fix")
		fix.Stdin = strings.NewReader(worldMail.Data)
		mended, err := fix.Output()
		if err != nil {
			t.Fatal(err)
		}
		expectWorldMail(t, lab.Delivery{Data: mended})
	})

	t.Run("it has public authorities and the licences", func(t *testing.T) {
		root := unpackImage(t, native)
		expectNotices(t, root)
		authorities := map[string]bool{}
		for block, rest := pem.Decode([]byte(textOfFile(t, root, "etc/ssl/certs/ca-certificates.crt"))); block != nil; block, rest = pem.Decode(rest) {
			if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
				authorities[certificate.Subject.CommonName] = true
			}
		}
		if !authorities["ISRG Root X1"] || len(authorities) < 50 {
			t.Errorf("authorities: %v", authorities)
		}
	})
}

// composeService returns the options of "podman run" for the Compose file's mimemend.
func composeService(t *testing.T) []string {
	t.Helper()
	compose := textOfFile(t, composeFile)
	options := []string{
		"--read-only=" + groupOf(t, `read_only: (\w+)`, compose), "--read-only-tmpfs=false", // as Docker has it
		"--cap-drop=" + groupOf(t, `cap_drop: \[(\w+)\]`, compose),
		"--security-opt=" + groupOf(t, `security_opt: \["(.*):true"\]`, compose),
	}
	for _, variable := range regexp.MustCompile(`MIMEMEND_\w+=.*`).FindAllString(compose, -1) {
		options = append(options, "--env", variable)
	}
	return options
}

func testContainerInTheStack(t *testing.T, archive string) {
	const host = "172.29.24.2" // in the Compose file's network
	lab.Isolate(t, "mail", host)
	engine := newPodman(t)
	engine.must(t, "load", "--input", archive)
	run := append([]string{"run", "--name=gateway", "--pull=never", "--add-host=dovecot:" + host}, composeService(t)...)
	// Without memory for it, mail is mended only if the spool can be written.
	run = append(run, "--env", "MIMEMEND_SERVE_MEMORY_BUDGET=1", "--env", "MIMEMEND_SERVE_ON_ERROR=reject", imageName)
	container := lab.Start(t, engine.command(run...))
	container.AwaitListening(t, host+":10024")
	lab.Eventually(t, "the container to be healthy", func() bool { return engine.isHealthy(t, "gateway") })

	process := "/proc/" + groupOf(t, `(?m)^(\d+)$`, engine.must(t, "inspect", "--format={{.State.Pid}}", "gateway"))
	expectUnprivileged(t, process, "65532")

	dovecot := lab.StartDovecot(t, exampleFor(t, "container.md", "dovecot.conf"), "reader@target.test")
	dovecot.AwaitListening(t, host+":24")
	postfix := lab.StartPostfix(t, lab.PostfixOptions{
		Main: []string{
			strings.Replace(exampleFor(t, "container.md", "main.cf"), ":mimemend:", ":"+host+":", 1), "lmtp_bind_address = " + host,
			"virtual_mailbox_domains = target.test", "default_transport = lmtp:inet:" + host + ":24",
		},
		Master: []string{exampleFor(t, "container.md", "master.cf")},
	})
	lab.MustSend(t, postfix.Address, worldMailTo("<reader@direct.test>"))
	postfix.AwaitLog(t, "to=<reader@direct.test>", "status=bounced", smtputf8Bounce)
	mail := worldMailTo("<reader@target.test>")
	mail.From = "<jörg@example.com> BODY=8BITMIME SMTPUTF8"
	mail.Data += strings.Repeat("An epilogue, to fill the spool.\r\n", 30000)
	lab.MustSend(t, postfix.Address, mail)
	expectWorldMail(t, awaitInbox(t, dovecot, "reader@target.test"))

	engine.must(t, "kill", "--signal=STOP", "gateway")
	if engine.isHealthy(t, "gateway") {
		t.Error("a frozen gateway passes for healthy")
	}
	engine.must(t, "kill", "--signal=CONT", "gateway")
	lab.Eventually(t, "the container to be healthy again", func() bool { return engine.isHealthy(t, "gateway") })

	container.Signal(t, syscall.SIGTERM) // Podman passes it on.
	if status := container.Wait(t); status != 0 {
		t.Errorf("exit status %d", status)
	}
}

func testContainerAsMilter(t *testing.T, archive string) {
	const milter = "192.0.2.1:8899"
	lab.Isolate(t, "mail", "192.0.2.1")
	engine := newPodman(t)
	engine.must(t, "load", "--input", archive)
	lab.Start(t, engine.command("run", "--pull=never", "--read-only", "--user=1234", imageName)).AwaitListening(t, milter)
	sink := sinkOffering(t, "8BITMIME")
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: milter, Main: []string{"smtputf8_enable = no"}})
	if !subjectWasEncoded(t, postfix.Address, sink) {
		t.Error("not mended")
	}
}

// expectUnprivileged holds the kernel's view of a process, given as /proc/PID.
func expectUnprivileged(t *testing.T, process, uid string) {
	t.Helper()
	status := textOfFile(t, process, "status")
	for field, want := range map[string]string{"Uid": uid, "CapBnd": "0000000000000000", "NoNewPrivs": "1", "Seccomp": "2"} {
		if got := groupOf(t, `(?m)^`+field+`:\s+(\w+)`, status); got != want {
			t.Errorf("%s is %s, want %s", field, got, want)
		}
	}
	if got := groupOf(t, `(?m)^\S+ \S+ \S+ \S+ / (r[ow])`, textOfFile(t, process, "mountinfo")); got != "ro" {
		t.Error("the root can be written")
	}
}

func TestContainerComposeFileIsValid(t *testing.T) {
	check := exec.Command(lab.Require(t, "docker-compose", "docker-compose"), "--file", composeFile, "config")
	check.Env = append(os.Environ(), "POSTFIX_IMAGE=postfix", "DOVECOT_IMAGE=dovecot", "IMAGE_TAG=1.2.3")
	if output := outputOfTool(t, check); !strings.Contains(output, "image: "+imageName) {
		t.Errorf("no %s in:\n%s", imageName, output)
	}
}
