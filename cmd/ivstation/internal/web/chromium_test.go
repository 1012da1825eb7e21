package web

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// findBrowser skips the test if there is no browser, unless one is insisted on.
func findBrowser(t *testing.T) string {
	named := os.Getenv("IVSTATION_BROWSER")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(cmp.Or(named, name)); err == nil {
			return path
		} else if named != "" {
			t.Fatal(err)
		}
	}
	t.Skip("the browser tests need Chromium: install it (Debian: chromium), or name it in IVSTATION_BROWSER")
	return ""
}

// startBrowser starts a browser that lasts as long as the test.
func startBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findBrowser(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.WindowSize(1366, 900), chromedp.WSURLReadTimeout(patience))
	if os.Geteuid() == 0 { // Chromium refuses to start its sandbox as root
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopProcess := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopProcess)
	ctx, closeBrowser := chromedp.NewContext(ctx)
	t.Cleanup(closeBrowser)
	must(t, chromedp.Do(ctx, chromedp.Navigate("about:blank")))
	return ctx
}

// tab is the browser's page, on one rig.
type tab struct {
	*rig
	ctx context.Context
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	must(b.T, chromedp.Do(ctx, actions...))
}

func (b tab) open(path string)      { b.Helper(); b.do(chromedp.Navigate(b.url + path)) }
func (b tab) click(selector string) { b.Helper(); b.do(chromedp.Click(chromedp.CSS(selector))) }
func (b tab) press(keys string)     { b.Helper(); b.do(chromedp.KeyEvent(keys)) }
func (b tab) focus(selector string) { b.Helper(); b.do(chromedp.Focus(chromedp.CSS(selector))) }
func (b tab) fill(name, text string) {
	b.Helper()
	b.until(fmt.Sprintf(`(field => (field.select(), field.focus(), true))(document.querySelector("[name=%s]"))`, name))
	b.press(text)
}

// until waits for an expression to be true. It outlasts a change of page.
func (b tab) until(expression string) {
	b.Helper()
	for began := time.Now(); ; time.Sleep(20 * time.Millisecond) {
		met, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if met {
			return
		}
		if time.Since(began) > patience {
			text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
			b.Fatalf("never true: %s (%v). The page reads:\n%s", expression, err, text)
		}
	}
}

// see waits for an element to show a text.
func (b tab) see(selector, text string) {
	b.Helper()
	b.until(fmt.Sprintf(`(e => e?.checkVisibility() && e.textContent.includes(%q))(document.querySelector(%q))`, text, selector))
}

// firstPanel is the first figure's main panel, as the script sees it.
const firstPanel = `JSON.parse(document.querySelector("figure").dataset.panels)[0]`

// seePoints waits for n points in the first figure, each with its dot.
func (b tab) seePoints(n int) {
	b.Helper()
	b.until(fmt.Sprintf(`%s.traces[0]?.points.length === %d &&
		[...document.querySelectorAll("figure path")].some(p => p.getAttribute("d").split("Z").length === %[2]d + 1)`, firstPanel, n))
}

// front makes this the tab that the user sees.
func (b tab) front() {
	b.Helper()
	_, err := chromedp.Call(b.ctx, page.BringToFront, cdp.Empty{})
	must(b.T, err)
}

// follow clicks on what leads to a page, and waits for that page's script to have run.
func (b tab) follow(selector string) {
	b.Helper()
	b.until(`document.readyState === "complete" && (window.left = true)`)
	b.click(selector)
	b.until(`!window.left && document.readyState === "complete"`)
}

// fillAll takes name, text, name, text.
func (b tab) fillAll(pairs ...string) {
	b.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		b.fill(pair[0], pair[1])
	}
}

func (b tab) choose(selector, value string) {
	b.Helper()
	b.until(fmt.Sprintf(`(list => (list.value = %q, ["input", "change"].every(name => list.dispatchEvent(new Event(name, {bubbles: true})))))(document.querySelector(%q))`,
		value, selector))
}

// download returns the file that a link offers.
func (b tab) download(selector string) string {
	b.Helper()
	address, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](fmt.Sprintf(`document.querySelector(%q).href`, selector)))
	must(b.T, err)
	answer := b.get(strings.TrimPrefix(address, b.url)).want(http.StatusOK)
	if !strings.HasPrefix(answer.Header.Get("Content-Disposition"), "attachment") {
		b.Errorf("%s is not a download", address)
	}
	return answer.body
}
