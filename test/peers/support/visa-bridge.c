/*
 * A VISA library for tests, with the standard's signatures, widths and status codes. The board number of a
 * resource name is a loopback port: GPIB50123::5::INSTR reaches the raw socket 127.0.0.1:50123.
 * GPIB and USB mark the end of a reply; a serial port ends a read at every line feed.
 * All GPIB instruments share one bus, which a pending read holds. viTerminate ends nothing, as in some libraries.
 */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

typedef int32_t ViStatus;
typedef uint16_t ViUInt16;
typedef uint32_t ViUInt32, ViSession, ViAttr, ViAccessMode, ViJobId;
typedef uint64_t ViAttrState;

#define VI_SUCCESS 0
#define VI_SUCCESS_TERM_CHAR 0x3FFF0005
#define VI_SUCCESS_MAX_CNT 0x3FFF0006
#define VI_WARN_CONFIG_NLOADED 0x3FFF0077
#define VI_ERROR_INV_OBJECT ((ViStatus)0xBFFF000E)
#define VI_ERROR_RSRC_NFOUND ((ViStatus)0xBFFF0011)
#define VI_ERROR_INV_RSRC_NAME ((ViStatus)0xBFFF0012)
#define VI_ERROR_TMO ((ViStatus)0xBFFF0015)
#define VI_ERROR_NSUP_ATTR ((ViStatus)0xBFFF001D)
#define VI_ERROR_NSUP_ATTR_STATE ((ViStatus)0xBFFF001E)
#define VI_ERROR_ALLOC ((ViStatus)0xBFFF003C)
#define VI_ERROR_CONN_LOST ((ViStatus)0xBFFF00A6)
#define VI_ATTR_TMO_VALUE 0x3FFF001A
#define VI_ATTR_ASRL_BAUD 0x3FFF0021
#define VI_ATTR_TERMCHAR_EN 0x3FFF0038

/* Handles have their top bit set, which shows a caller that takes them as signed. */
#define MANAGER 0x80000000u
/* Few, which shows a caller that does not close them. */
#define SESSIONS 16

typedef struct {
  int socket, serial, onBus, termCharEnabled;
  ViUInt32 timeoutMs;
  unsigned char input[4096];
  int next, filled;
  /* Where a reply stands: at the start of a field, in a block's header, or in its payload. */
  int inField, afterHash, lengthDigits;
  long length, payloadLeft;
} Session;

static Session sessions[SESSIONS];
/* Apart from the session, which is cleared while other threads look for a free one. */
static atomic_int used[SESSIONS];

static Session *find(ViSession vi) {
  ViUInt32 index = vi - MANAGER - 1;
  return index < SESSIONS && used[index] ? &sessions[index] : NULL;
}

/* Calls get the bus in order of arrival. */
static atomic_uint nextTicket, nowServing;

static void takeBus(Session *s) {
  if (!s->onBus) return;
  for (unsigned ticket = nextTicket++; nowServing != ticket;) usleep(100);
}

static ViStatus leaveBus(Session *s, ViStatus status) {
  if (s->onBus) nowServing++;
  return status;
}

static int64_t nowMs(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000LL + time.tv_nsec / 1000000;
}

/* A raw socket has no END, so it is found from the syntax: a line feed outside a block. */
static int endsReply(Session *s, unsigned char byte) {
  if (s->payloadLeft > 0) {
    s->payloadLeft--;
  } else if (s->afterHash) {
    s->afterHash = 0, s->length = 0, s->lengthDigits = byte - '0';
  } else if (s->lengthDigits > 0) {
    s->length = 10 * s->length + byte - '0';
    if (--s->lengthDigits == 0) s->payloadLeft = s->length;
  } else {
    s->afterHash = byte == '#' && !s->inField;
    s->inField = byte != ';' && byte != '\n';
    return byte == '\n';
  }
  return 0;
}

static ViStatus refill(Session *s, int64_t deadlineMs) {
  struct pollfd waiting = {s->socket, POLLIN, 0};
  while (poll(&waiting, 1, 5) <= 0) {
    if (nowMs() >= deadlineMs) return VI_ERROR_TMO;
  }
  s->next = 0;
  s->filled = recv(s->socket, s->input, sizeof s->input, 0);
  return s->filled > 0 ? VI_SUCCESS : VI_ERROR_CONN_LOST;
}

ViStatus viOpenDefaultRM(ViSession *manager) {
  /* More stack than koffi gives by default, as vendor code may use. */
  volatile char scratch[512 * 1024];
  for (size_t i = 0; i < sizeof scratch; i += 512) scratch[i] = 0;
  *manager = MANAGER;
  return VI_WARN_CONFIG_NLOADED;
}

ViStatus viOpen(ViSession manager, const char *name, ViAccessMode mode, ViUInt32 timeout, ViSession *vi) {
  char interface[8];
  unsigned port;
  (void)mode, (void)timeout;
  if (manager != MANAGER) return VI_ERROR_INV_OBJECT;
  if (sscanf(name, "%7[A-Z]%u", interface, &port) != 2 || port > 65535) return VI_ERROR_INV_RSRC_NAME;
  for (ViUInt32 index = 0; index < SESSIONS; index++) {
    Session *s = &sessions[index];
    if (atomic_exchange(&used[index], 1)) continue;
    *s = (Session){.serial = !strcmp(interface, "ASRL"), .onBus = !strcmp(interface, "GPIB"), .timeoutMs = 2000};
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    s->socket = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(s->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (connect(s->socket, (struct sockaddr *)&address, sizeof address) != 0) {
      close(s->socket);
      used[index] = 0;
      return VI_ERROR_RSRC_NFOUND;
    }
    *vi = MANAGER + 1 + index;
    return VI_SUCCESS;
  }
  return VI_ERROR_ALLOC;
}

ViStatus viClose(ViSession vi) {
  Session *s = find(vi);
  if (!s) return VI_ERROR_INV_OBJECT;
  close(s->socket);
  used[s - sessions] = 0;
  return VI_SUCCESS;
}

ViStatus viSetAttribute(ViSession vi, ViAttr attribute, ViAttrState value) {
  Session *s = find(vi);
  if (!s) return VI_ERROR_INV_OBJECT;
  if (value > UINT32_MAX) return VI_ERROR_NSUP_ATTR_STATE;
  if (attribute == VI_ATTR_TMO_VALUE) s->timeoutMs = value;
  else if (attribute == VI_ATTR_TERMCHAR_EN) s->termCharEnabled = value;
  else if (attribute != VI_ATTR_ASRL_BAUD || !s->serial) return VI_ERROR_NSUP_ATTR;
  else if (value % 300 != 0) return VI_ERROR_NSUP_ATTR_STATE;
  return VI_SUCCESS;
}

ViStatus viWrite(ViSession vi, const unsigned char *data, ViUInt32 count, ViUInt32 *done) {
  Session *s = find(vi);
  if (!s) return VI_ERROR_INV_OBJECT;
  takeBus(s);
  ssize_t sent = send(s->socket, data, count, MSG_NOSIGNAL);
  *done = sent < 0 ? 0 : sent;
  return leaveBus(s, sent < 0 ? VI_ERROR_CONN_LOST : VI_SUCCESS);
}

static ViStatus readReply(Session *s, unsigned char *data, ViUInt32 count, ViUInt32 *done) {
  int64_t deadlineMs = nowMs() + s->timeoutMs;
  for (*done = 0; *done < count;) {
    ViStatus status = s->next < s->filled ? VI_SUCCESS : refill(s, deadlineMs);
    if (status < 0) return status;
    unsigned char byte = data[(*done)++] = s->input[s->next++];
    if (endsReply(s, byte)) return VI_SUCCESS;
    if (byte == '\n' && s->serial) return VI_SUCCESS;
    if (byte == '\n' && s->termCharEnabled) return VI_SUCCESS_TERM_CHAR;
  }
  return VI_SUCCESS_MAX_CNT;
}

ViStatus viRead(ViSession vi, unsigned char *data, ViUInt32 count, ViUInt32 *done) {
  Session *s = find(vi);
  if (!s) return VI_ERROR_INV_OBJECT;
  takeBus(s);
  return leaveBus(s, readReply(s, data, count, done));
}

ViStatus viClear(ViSession vi) {
  Session *s = find(vi);
  if (!s) return VI_ERROR_INV_OBJECT;
  while (recv(s->socket, s->input, sizeof s->input, MSG_DONTWAIT) > 0) continue;
  s->next = s->filled = s->inField = s->afterHash = s->lengthDigits = s->payloadLeft = 0;
  return VI_SUCCESS;
}

ViStatus viTerminate(ViSession vi, ViUInt16 degree, ViJobId job) {
  return find(vi) && degree == 0 && job == 0 ? VI_SUCCESS : VI_ERROR_INV_OBJECT;
}

ViStatus viStatusDesc(ViSession vi, ViStatus status, char text[256]) {
  (void)vi;
  snprintf(text, 256, "%s",
           status == VI_ERROR_TMO           ? "VI_ERROR_TMO"
           : status == VI_ERROR_RSRC_NFOUND ? "VI_ERROR_RSRC_NFOUND"
           : status == VI_ERROR_CONN_LOST   ? "VI_ERROR_CONN_LOST"
                                            : "Another error");
  return VI_SUCCESS;
}
