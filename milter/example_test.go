package milter_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/milter"
	"github.com/mimemend/mimemend/rewrite"
)

// A milter that makes every header ASCII. Postfix attaches it with
// "smtpd_milters = inet:" and the listener's address.
func Example() {
	settings := config.Default()
	settings.Policy.Target = rewrite.TargetASCII
	server := milter.New(milter.Options{Config: func() *config.Config { return settings }})

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	served := make(chan error)
	go func() { served <- server.Serve(listener) }()

	// When it is time to stop:
	fmt.Println(server.Shutdown(context.Background()), <-served)
	// Output: <nil> <nil>
}
