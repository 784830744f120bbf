/* Qtractor starts its audio only if it can open ALSA's MIDI sequencer. This stands in where the kernel has none. */

#include <errno.h>

#define SUCCEED(call) int snd_seq_##call() { return 0; }
#define FIND_NOTHING(call) int snd_seq_##call() { return -ENOENT; }

int snd_seq_open(void **handle) {
    static long sequencer[512];
    *handle = sequencer;
    return 0;
}

/* The first number that the kernel gives to a program. */
int snd_seq_client_id() { return 128; }

SUCCEED(close) SUCCEED(set_client_name) SUCCEED(poll_descriptors) SUCCEED(poll_descriptors_count)
FIND_NOTHING(query_next_client) FIND_NOTHING(get_any_client_info)

SUCCEED(create_simple_port) SUCCEED(delete_simple_port) SUCCEED(get_port_info) SUCCEED(set_port_info)
SUCCEED(subscribe_port) SUCCEED(unsubscribe_port)
FIND_NOTHING(query_next_port) FIND_NOTHING(get_any_port_info) FIND_NOTHING(query_port_subscribers)

SUCCEED(alloc_queue) SUCCEED(free_queue) SUCCEED(control_queue) SUCCEED(get_queue_status)
SUCCEED(get_queue_tempo) SUCCEED(set_queue_tempo) SUCCEED(set_queue_timer)

SUCCEED(event_output) SUCCEED(event_output_direct) SUCCEED(drain_output) SUCCEED(drop_output)
SUCCEED(event_input_pending) SUCCEED(drop_input) SUCCEED(remove_events) FIND_NOTHING(event_input)
