package web

import (
	"context"
	"net/http"
	"strings"
	"sync"

	"github.com/ivstation/ivstation/instrument/thermostat"
)

// Prompt puts the questions of a manual thermostat, switch or lamp on the page. Its zero value is ready.
type Prompt struct {
	mu      sync.Mutex
	told    []string    // since the last question
	asked   string      // empty unless an answer is awaited
	answers chan string // of that question
}

var _ thermostat.Prompt = (*Prompt)(nil)

// Tell shows a message with the next question.
func (p *Prompt) Tell(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.told = append(p.told, message)
}

// Ask waits for an answer from the page, or for ctx to end.
func (p *Prompt) Ask(ctx context.Context, question string) (string, error) {
	answers := make(chan string, 1)
	p.mu.Lock()
	p.asked, p.told, p.answers = strings.TrimSpace(strings.Join(append(p.told, question), " ")), nil, answers
	p.mu.Unlock()
	select {
	case answer := <-answers:
		return answer, nil
	case <-ctx.Done():
		p.reply("")
		return "", ctx.Err()
	}
}

// unasked takes the messages that no question has followed.
func (p *Prompt) unasked() (told []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	told, p.told = p.told, nil
	return told
}

func (p *Prompt) question() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.asked
}

// reply answers the open question, and reports whether there was one.
func (p *Prompt) reply(answer string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.asked == "" {
		return false
	}
	p.asked = ""
	p.answers <- answer
	return true
}

func (s *Server) answer(w http.ResponseWriter, r *http.Request) error {
	texts, err := readTexts(w, r)
	if err != nil {
		return err
	}
	if !s.prompt.reply(texts["answer"]) {
		return refuse(invalid, "no question is waiting for an answer")
	}
	return s.getStatus(w, r)
}
