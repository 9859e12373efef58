package gateway_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/smtp"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway"
)

// A gateway inside another program. It keeps no queue, so while its next hop is
// down, clients are told to keep their mail.
func Example() {
	nextHop, err := config.ParseHopURL("lmtp+unix:/nonexistent/lmtp")
	if err != nil {
		log.Fatal(err)
	}
	settings := config.Default()
	settings.Listeners = []config.Listener{{Name: "inbound", Protocol: config.SMTP, NextHop: nextHop}}
	server := gateway.New(gateway.Options{Listener: "inbound", Config: func() *config.Config { return settings }})

	socket, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() {
		if err := server.Serve(socket); err != nil {
			log.Print(err)
		}
	}()

	fmt.Println(smtp.SendMail(socket.Addr().String(), nil, "ann@example.com", []string{"bob@example.net"}, []byte("Subject: Grüße\r\n\r\n")))

	if err := server.Shutdown(context.Background()); err != nil {
		log.Print(err)
	}
	// Output: 451 "4.4.1 The next hop is unavailable, try again later"
}
