package sim

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/instrument/sim/internal/accessory"
	"github.com/ivstation/ivstation/instrument/sim/internal/cell"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// ReferenceCurrent is the reference diode's short-circuit current at one sun, in A.
const ReferenceCurrent = cell.ReferenceCurrent

// Pixels differ from the bench's cell by up to these shares.
const photocurrentSpread, resistanceSpread = 0.04, 0.15

// Switch replaces the cell with eight pixels behind a switch. The address is "sim"
// for an Arduino, or one such as "sim:numato?dead=2". A relay that an earlier
// switch of this bench left closed stays closed.
func (b *Bench) Switch(address string) (*Instrument, error) {
	model, q := parseAddress(address)
	model = cmp.Or(model, "sketch")
	q.among("the switch", model, slices.Sorted(maps.Keys(accessory.Switches)))
	dead, shorted, stuck, left := readPixels(q, "dead"), readPixels(q, "shorted"), readPixels(q, "stuck"), readPixels(q, "closed")
	reference, seed := q.whole("reference", 0, 1, accessory.Pixels), readSeed(q)
	return b.addAccessory(model, q, seed, func() *accessory.Device {
		fixture := b.core.Cell
		b.core.Disturb(func() {
			fixture.SetPixels(pixelKinds(fixture.Kind, dead, shorted, seed), reference)
			fixture.Closed |= left
		})
		b.relays.Core, b.relays.Stuck = b.core, stuck
		return accessory.Switches[model](&b.relays)
	})
}

func pixelKinds(kind cell.Kind, dead, shorted uint, seed uint64) []cell.Kind {
	random := rand.New(rand.NewPCG(seed, 4))
	near1 := func(spread float64) float64 { return 1 + spread*(2*random.Float64()-1) }
	kinds := make([]cell.Kind, accessory.Pixels)
	for i := range kinds {
		kinds[i] = kind.Scaled(near1(photocurrentSpread), near1(resistanceSpread))
		if dead>>i&1 == 1 {
			kinds[i] = kind.Dead()
		} else if shorted>>i&1 == 1 {
			kinds[i] = kind.Shorted()
		}
	}
	return kinds
}

// readPixels reads a list of pixels as a mask, pixel 1 in bit 0.
func readPixels(q *query, key string) (mask uint) {
	var names []string
	for i := range accessory.Pixels {
		names = append(names, strconv.Itoa(i+1))
	}
	for _, name := range q.subset(key, names) {
		mask |= 1 << slices.Index(names, name)
	}
	return mask
}

// Lamp puts the cell under a lamp that is on and set to one sun. The address is
// "sim" for an LED on a SCPI supply, or one such as "sim:verasol?gain=1".
func (b *Bench) Lamp(address string) (*Instrument, error) {
	model, q := parseAddress(address)
	model = cmp.Or(model, "supply")
	q.among("the lamp", model, slices.Sorted(maps.Keys(accessory.Lamps)))
	light := accessory.Light{Core: b.core, Gain: q.number("gain", 0.97, 0.1, 10), Exponent: q.number("exponent", 1.04, 0.5, 2)}
	return b.addAccessory(model, q, readSeed(q), func() *accessory.Device {
		light.Shine(1)
		return accessory.Lamps[model](light)
	})
}

// addAccessory calls build, under the bench's lock, unless the address is at fault.
func (b *Bench) addAccessory(model string, q *query, seed uint64, build func() *accessory.Device) (*Instrument, error) {
	added := &Instrument{model: model}
	faults := added.readFaults(q)
	if b.core == nil {
		q.fail("the bench has no source meter")
	}
	if err := q.finish(); err != nil {
		return nil, err
	}
	b.timeline.Lock()
	device := build()
	b.timeline.Unlock()
	added.endpoint = wire.NewEndpoint(b.timeline, device, device.Panel, seed)
	added.inject(faults...)
	return added, nil
}
