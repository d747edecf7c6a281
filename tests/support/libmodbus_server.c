/* A Modbus device that shares no code with heliodaq. It serves unit 1 until it is killed.
 * On a serial port, the variable SEARCHED_UNIT gives it another id, and lets it survive bad frames.
 *
 *     libmodbus_server tcp|SERIAL_PORT [holding|input|coil|discrete:ADDRESS=VALUE]...
 *
 * Once it is ready, it prints its TCP port on loopback, or its serial port.
 */
#include <errno.h>
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { TABLE_SIZE = 100 };

static void fail(const char *what)
{
    fprintf(stderr, "libmodbus_server: %s: %s\n", what, modbus_strerror(errno));
    exit(1);
}

static int store(modbus_mapping_t *tables, const char *setting)
{
    char table[16];
    unsigned address, value;
    if (sscanf(setting, "%15[a-z]:%u=%u", table, &address, &value) != 3 || address >= TABLE_SIZE)
        return -1;
    if (strcmp(table, "holding") == 0)
        tables->tab_registers[address] = value;
    else if (strcmp(table, "input") == 0)
        tables->tab_input_registers[address] = value;
    else if (strcmp(table, "coil") == 0)
        tables->tab_bits[address] = value;
    else if (strcmp(table, "discrete") == 0)
        tables->tab_input_bits[address] = value;
    else
        return -1;
    return 0;
}

/* Returns when the peer leaves or sends a bad frame. */
static void answer(modbus_t *bus, modbus_mapping_t *tables)
{
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    int length;
    while ((length = modbus_receive(bus, request)) != -1)
        if (length > 0) /* 0 is a request for another unit */
            modbus_reply(bus, request, length, tables);
}

static void serve_tcp(modbus_mapping_t *tables)
{
    modbus_t *bus = modbus_new_tcp("127.0.0.1", 0);
    int listener = modbus_tcp_listen(bus, 1);
    struct sockaddr_in address;
    socklen_t size = sizeof address;
    if (listener == -1 || getsockname(listener, (struct sockaddr *)&address, &size) == -1)
        fail("listen");
    printf("%d\n", ntohs(address.sin_port));
    fflush(stdout);
    while (modbus_tcp_accept(bus, &listener) != -1) {
        answer(bus, tables);
        modbus_close(bus);
    }
    fail("accept");
}

static void serve_rtu(modbus_mapping_t *tables, const char *port)
{
    modbus_t *bus = modbus_new_rtu(port, 9600, 'N', 8, 1);
    const char *searched = getenv("SEARCHED_UNIT");
    if (modbus_set_slave(bus, searched ? atoi(searched) : 1) == -1 || modbus_connect(bus) == -1)
        fail(port);
    puts(port);
    fflush(stdout);
    do
        answer(bus, tables);
    while (searched && (errno == ETIMEDOUT || errno > MODBUS_ENOBASE));
    fail(port); /* the line has no noise, so a bad frame is the client's fault */
}

int main(int count, char **arguments)
{
    modbus_mapping_t *tables = modbus_mapping_new(TABLE_SIZE, TABLE_SIZE, TABLE_SIZE, TABLE_SIZE);
    errno = EINVAL;
    if (count < 2)
        fail("give tcp or a serial port");
    for (int i = 2; i < count; i++)
        if (store(tables, arguments[i]) == -1)
            fail(arguments[i]);
    if (strcmp(arguments[1], "tcp") == 0)
        serve_tcp(tables);
    else
        serve_rtu(tables, arguments[1]);
}
