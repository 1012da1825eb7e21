package web

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/configs"
)

const (
	shortestToken = 8
	// The plots' <svg> elements carry style attributes; nothing else is inline.
	contentPolicy = "default-src 'self'; style-src-attr 'unsafe-inline'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)

// CheckExposure refuses to serve beyond this computer without a good token.
func CheckExposure(ip net.IP, token string) error {
	switch {
	case token == "" && !ip.IsLoopback():
		return fmt.Errorf("other computers can reach this address, and the page puts voltage on a cell: "+
			"listen on 127.0.0.1, or set a token, such as IVSTATION_TOKEN=%s", rand.Text())
	case token != "" && len(token) < shortestToken:
		return fmt.Errorf("the token is too easy to guess: give at least %d characters, such as %s", shortestToken, rand.Text())
	}
	return nil
}

// gate decides who may use the page.
type gate struct {
	loopback bool
	named    string // the host in the listening address, as the user wrote it
	machine  string // the first label of this computer's name
	key      string // the token's hash, which the cookie holds; empty if none is needed
}

func newGate(address net.Addr, settings configs.Settings) (gate, error) {
	tcp, ok := address.(*net.TCPAddr)
	if !ok {
		return gate{}, fmt.Errorf("cannot serve on %v, which is not a TCP address", address)
	}
	machine, _ := os.Hostname() // without it, the computer is still reached by number
	g := gate{loopback: tcp.IP.IsLoopback(), named: hostOf(settings.Listen), machine: firstLabel(machine)}
	if settings.Token != "" {
		g.key = keyOf(settings.Token)
	}
	return g, CheckExposure(tcp.IP, settings.Token)
}

func keyOf(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

func hostOf(hostPort string) string {
	return strings.ToLower(strings.TrimSuffix((&url.URL{Host: hostPort}).Hostname(), "."))
}

func firstLabel(name string) string {
	label, _, _ := strings.Cut(strings.ToLower(name), ".")
	return label
}

// knowsHost prevents DNS rebinding. It accepts any port, so that a tunnel works.
func (g gate) knowsHost(header string) bool {
	host := hostOf(header)
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback() || ip.IsUnspecified() || !g.loopback
	}
	return host != "" && (host == "localhost" || host == g.named || !g.loopback && firstLabel(host) == g.machine)
}

// fromThisSite is false where a browser says that another site sent the request.
// Following a link to a page is harmless, and a script sends neither header.
func fromThisSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		from, err := url.Parse(origin)
		return err == nil && from.Host != "" && strings.EqualFold(from.Host, r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	link := r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Mode") == "navigate"
	return site == "" || site == "same-origin" || site == "none" || link
}

// cameByProxy reports whether a proxy says that it passed the request on, perhaps from beyond loopback.
func cameByProxy(r *http.Request) bool {
	return slices.ContainsFunc([]string{"Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip"},
		func(name string) bool { return r.Header.Get(name) != "" })
}

func (g gate) matchesKey(key string) bool {
	return subtle.ConstantTimeCompare([]byte(key), []byte(g.key)) == 1
}

// cookieName holds the port, since browsers share a host's cookies among its ports.
func cookieName(r *http.Request) string { return "ivstation" + (&url.URL{Host: r.Host}).Port() }

func (g gate) admits(r *http.Request) bool {
	if token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found && g.matchesKey(keyOf(token)) {
		return true
	}
	cookie, err := r.Cookie(cookieName(r))
	return g.key == "" || err == nil && g.matchesKey(cookie.Value)
}

// signIn swaps the token, from the sign-in form or the address, for a cookie.
func (g gate) signIn(w http.ResponseWriter, r *http.Request) bool {
	const month = 30 * 24 * 3600 // s
	if g.key == "" || forScripts(r) {
		return false
	}
	r.Body = http.MaxBytesReader(w, r.Body, mostSettingsBytes)
	if !g.matchesKey(keyOf(r.FormValue("token"))) {
		return false
	}
	http.SetCookie(w, &http.Cookie{Name: cookieName(r), Value: g.key, Path: "/", MaxAge: month, HttpOnly: true, SameSite: http.SameSiteLaxMode})
	query := r.URL.Query()
	query.Del("token")
	next := url.URL{Path: "/" + strings.TrimLeft(r.URL.Path, `/\`), RawQuery: query.Encode()}
	http.Redirect(w, r, next.String(), http.StatusSeeOther)
	return true
}

// serverHeader holds the ID of the server that drew the page. Scripts do not send it.
const serverHeader = "Ivstation-Server"

func fromPage(r *http.Request) bool { return r.Header.Get(serverHeader) != "" }

var errOldPage = refuse(invalid, "the station was restarted or reconnected after this page was loaded; reload the page and check the plan")

// fromOldPage reports whether the request comes from a page that may show
// another instrument or database. Such a page may only stop the station.
func (s *Server) fromOldPage(r *http.Request) bool {
	return fromPage(r) && r.Header.Get(serverHeader) != s.current.Load().id && r.URL.Path != "/api/stop"
}

// guard checks the host, the origin and the token of every request.
func (s *Server) guard(g gate, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		switch {
		case !g.knowsHost(r.Host):
			s.fail(w, r, refuse(forbidden, "this station does not answer to the name %q; use the address that it printed", r.Host))
		case !fromThisSite(r):
			s.fail(w, r, refuse(forbidden, "another site may not use this station"))
		case g.signIn(w, r):
		case !g.admits(r) && !isStatic(r):
			header.Set("WWW-Authenticate", "Bearer")
			s.fail(w, r, refuse(unauthorized, "send the station's token in the header Authorization: Bearer TOKEN"))
		case s.fromOldPage(r):
			s.fail(w, r, errOldPage)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
