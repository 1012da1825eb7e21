// A pixel switch for ivstation: an Arduino with one relay for each pixel.
// Use it as --switch sketch:serial:PORT. Lines end with LF, at 9600 baud.
//
//   ID?      answers with the sketch's name
//   ON 3     opens all relays, waits, closes relay 3, and answers OK
//   OFF      opens all relays, and answers OK
//   CLOSED?  answers with the closed relays, as read from the pins, or none

const int relayPins[] = {2, 3, 4, 5, 6, 7, 8, 9};
const int relayCount = sizeof relayPins / sizeof relayPins[0];
const int closedLevel = LOW;  // most relay modules close on LOW
const int openLevel = closedLevel == LOW ? HIGH : LOW;
const int breakMillis = 20;  // longer than a relay takes to open

char line[16];
unsigned int lineLength = 0;

void openAll() {
  for (int i = 0; i < relayCount; i++) digitalWrite(relayPins[i], openLevel);
}

void reportClosed() {
  int found = 0;
  for (int i = 0; i < relayCount; i++) {
    if (digitalRead(relayPins[i]) != closedLevel) continue;
    if (found++ > 0) Serial.print(",");
    Serial.print(i + 1);
  }
  Serial.println(found > 0 ? "" : "none");
}

void obey(const char *command) {
  int pixel = strncmp(command, "ON ", 3) == 0 ? atoi(command + 3) : 0;
  if (pixel >= 1 && pixel <= relayCount) {
    openAll();
    delay(breakMillis);
    digitalWrite(relayPins[pixel - 1], closedLevel);
    Serial.println("OK");
  } else if (strcmp(command, "OFF") == 0) {
    openAll();
    Serial.println("OK");
  } else if (strcmp(command, "CLOSED?") == 0) {
    reportClosed();
  } else {
    Serial.println(strcmp(command, "ID?") == 0 ? "ivstation pixel switch" : "ERROR");
  }
}

void setup() {
  openAll();  // before the pins become outputs, so that no relay closes for a moment
  for (int i = 0; i < relayCount; i++) pinMode(relayPins[i], OUTPUT);
  openAll();  // some boards forget a level that was set on an input
  Serial.begin(9600);
}

void loop() {
  int received = Serial.read();
  if (received == '\n') {
    line[lineLength] = '\0';
    lineLength = 0;
    obey(line);
  } else if (received >= ' ' && lineLength < sizeof line - 1) {
    line[lineLength++] = received;
  }
}
