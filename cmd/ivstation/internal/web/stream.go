package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// A client that takes this long over one event is dropped, and reconnects.
const writeTimeout = 30 * time.Second

// sender sends one named event. The data must hold no line break, which is true
// of JSON from encoding/json.
type sender func(name string, data json.RawMessage) error

// stream calls produce with a way to send events, and a context that ends when
// the client has gone. The page asks for a WebSocket, because a browser allows
// only six HTTP connections to a host, for all its tabs, and WebSockets do not
// count among them. Other clients get server-sent events.
//
// If the socket's client sends "stop", the station is stopped, and the event
// "stopped" gives the error's text, or "" once the output is confirmed off.
func (s *Server) stream(w http.ResponseWriter, r *http.Request, produce func(context.Context, sender)) {
	if !strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		w.Header().Set("Content-Type", "text/event-stream")
		produce(r.Context(), serverSentEvents(w))
		return
	}
	socket, err := websocket.Accept(w, r, nil)
	if err != nil {
		return // Accept has answered the request
	}
	defer socket.Close(websocket.StatusNormalClosure, "")
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	send := func(name string, data json.RawMessage) error {
		ctx, cancel := context.WithTimeout(ctx, writeTimeout)
		defer cancel()
		return wsjson.Write(ctx, socket, socketEvent{name, data})
	}
	go func() {
		defer cancel()
		// Closing the socket ends this read. A cancelled read would close it at once, and could lose the last event.
		for {
			_, message, err := socket.Read(context.WithoutCancel(ctx))
			if err != nil {
				return
			}
			if string(message) == "stop" {
				go s.stopAndTell(send)
			}
		}
	}()
	produce(ctx, send)
}

type socketEvent struct {
	Event string          `json:"event"`
	Data  json.RawMessage `json:"data"`
}

func (s *Server) stopAndTell(send sender) {
	var problem string
	if err := s.operator.stop(); err != nil {
		problem = err.Error()
	}
	data, _ := json.Marshal(problem) // a string always encodes
	_ = send("stopped", data)        // a page that gets no answer raises its own alarm
}

func serverSentEvents(w http.ResponseWriter) sender {
	control := http.NewResponseController(w)
	return func(name string, data json.RawMessage) error {
		if err := control.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
			return err
		}
		if _, err := fmt.Fprintf(w, "event: %s\ndata: %s\n\n", name, data); err != nil {
			return err
		}
		return control.Flush()
	}
}
