/* A stand-in for a vendor's VISA library, with one instrument behind it.
 *
 *   NAME?      the resource name that was opened
 *   BIG? n     n characters
 *   SLOW? n    "done", once the status byte has been read n times
 *   DRIP? n    n characters, of which a read gets 5 or none before it times out
 *   COUNTS?    device clears, go-to-locals, and handles open
 *   UNPLUG     every later call loses the connection
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MORE ((int32_t)0x3FFF0006)
#define BAD_HANDLE ((int32_t)0xBFFF000E)
#define LOCKED ((int32_t)0xBFFF000F)
#define NOT_FOUND ((int32_t)0xBFFF0011)
#define TIMEOUT ((int32_t)0xBFFF0015)
#define BAD_ATTRIBUTE ((int32_t)0xBFFF001D)
#define LOST ((int32_t)0xBFFF00A6)
#define MANAGER 0x80000001u
#define SESSION 0x80000002u
#define LIST 0x80000003u

static char name[256], reply[1 << 18];
static size_t length, position;
static int drips, polls_left, clears, locals, handles, unplugged;

static int32_t check(uint32_t session) { return session != SESSION ? BAD_HANDLE : unplugged ? LOST : 0; }

int32_t viOpenDefaultRM(uint32_t *manager) {
    *manager = MANAGER;
    handles++;
    return 0;
}

int32_t viOpen(uint32_t manager, const char *resource, uint32_t mode, uint32_t timeout, uint32_t *session) {
    (void)timeout;
    if (manager != MANAGER || mode != 0) return BAD_HANDLE;
    if (strstr(resource, "::13")) return NOT_FOUND;
    if (strstr(resource, "::14")) return LOCKED;
    snprintf(name, sizeof name, "%s", resource);
    length = position = polls_left = clears = locals = unplugged = 0;
    *session = SESSION;
    handles++;
    return 0;
}

int32_t viClose(uint32_t object) {
    if (object != MANAGER && object != SESSION) return BAD_HANDLE;
    handles--;
    return 0;
}

int32_t viSetAttribute(uint32_t session, uint32_t attribute, uintptr_t value) {
    if (attribute != 0x3FFF001A || value == 0 || value >= 0xFFFFFFFFu) return BAD_ATTRIBUTE;
    return check(session);
}

int32_t viWrite(uint32_t session, const char *data, uint32_t count, uint32_t *done) {
    char command[64] = {0};
    if (check(session)) return check(session);
    *done = count;
    if (count == 0 || data[count - 1] != '\n') return 0;
    memcpy(command, data, count < sizeof command ? count : sizeof command - 1);
    length = position = polls_left = 0;
    drips = !strncmp(command, "DRIP? ", 6);
    unplugged = !strcmp(command, "UNPLUG\n");
    if (!strcmp(command, "NAME?\n")) length = sprintf(reply, "%s\n", name);
    if (!strcmp(command, "COUNTS?\n")) length = sprintf(reply, "%d,%d,%d\n", clears, locals, handles);
    if (sscanf(command, "SLOW? %d", &polls_left) == 1) length = sprintf(reply, "done\n");
    if (!strncmp(command, "BIG? ", 5) || drips) {
        size_t size = (size_t)atoi(command + 5) % (sizeof reply - 1);
        for (; length < size; length++) reply[length] = "0123456789,"[length % 11];
        reply[length++] = '\n';
    }
    return 0;
}

int32_t viRead(uint32_t session, char *buffer, uint32_t count, uint32_t *done) {
    *done = 0;
    if (check(session)) return check(session);
    if (position == length || polls_left > 0) return TIMEOUT;
    if (drips && drips++ % 2) return TIMEOUT;
    *done = length - position < count ? length - position : count;
    if (drips && *done > 5) *done = 5;
    memcpy(buffer, reply + position, *done);
    position += *done;
    if (drips && position < length) return TIMEOUT;
    return *done == count ? MORE : 0;
}

int32_t viClear(uint32_t session) {
    length = position = 0;
    clears++;
    return check(session);
}

int32_t viFindRsrc(uint32_t manager, const char *pattern, uint32_t *list, uint32_t *count, char *first) {
    if (manager != MANAGER || strncmp(pattern, "USB", 3)) return BAD_HANDLE; /* no searching the LAN */
    *list = LIST;
    *count = 2;
    strcpy(first, "USB0::0x05E6::0x2450::04412345::INSTR");
    return 0;
}

int32_t viFindNext(uint32_t list, char *next) {
    strcpy(next, "USB0::0x05E6::0x2460::04400002::0::INSTR");
    return list == LIST ? 0 : BAD_HANDLE;
}

int32_t viReadSTB(uint32_t session, uint16_t *status) {
    if (polls_left > 0) polls_left--;
    *status = position < length && polls_left == 0 ? 16 : 0;
    return check(session);
}

int32_t viGpibControlREN(uint32_t session, uint16_t mode) {
    locals += mode == 6;
    return check(session);
}
