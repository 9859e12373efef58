// Package e2e_test runs the built program against real mail servers on loopback.
package e2e_test

import (
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }
