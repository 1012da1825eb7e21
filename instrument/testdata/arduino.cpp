// Runs the example sketch on a computer. The serial port is standard input and
// output, and each move of a relay is printed there too.
#include <cstdlib>
#include <cstring>
#include <iostream>

enum { LOW, HIGH, OUTPUT };
int levels[14];
bool driven[14];

void report(int pin) { std::cout << (levels[pin] == LOW ? "(close " : "(open ") << pin << ") "; }
int digitalRead(int pin) { return levels[pin]; }
void delay(int) {}

void pinMode(int pin, int) {
  driven[pin] = true;
  if (levels[pin] == LOW) report(pin);
}

void digitalWrite(int pin, int level) {
  bool moves = driven[pin] && levels[pin] != level;
  levels[pin] = level;
  if (moves) report(pin);
}

struct {
  void begin(int) {}
  int read() { return std::cin.get(); }
  template <class T> void print(T text) { std::cout << text; }
  void println(const char *text) { std::cout << text << "\n"; }
} Serial;

#include "../../configs/pixel-switch.ino"

int main() {
  setup();
  while (std::cin) loop();
}
