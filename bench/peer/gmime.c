/*
 * The benchmark's GMime peer: it parses a message, encodes it for a 7-bit
 * transport, and writes it.
 *
 *   gmime FILE   does so for one file, to standard output.
 *   gmime        reads messages from standard input, each after a line with its
 *                length, and does so for all of them in memory: once to warm
 *                up and once timed. It prints the nanoseconds, the octets
 *                written and the number of messages that GMime refused.
 */
#include <fcntl.h>
#include <gmime/gmime.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static gboolean convert(GMimeStream *in, GMimeStream *out)
{
	GMimeParser *parser = g_mime_parser_new_with_stream(in);
	GMimeMessage *message = g_mime_parser_construct_message(parser, NULL);
	g_object_unref(parser);
	if (message == NULL)
		return FALSE;
	g_mime_object_encode(GMIME_OBJECT(message), GMIME_ENCODING_CONSTRAINT_7BIT);
	ssize_t written = g_mime_object_write_to_stream(GMIME_OBJECT(message), NULL, out);
	g_object_unref(message);
	return written >= 0;
}

static int convert_file(const char *path)
{
	int fd = open(path, O_RDONLY);
	if (fd < 0) {
		perror(path);
		return 1;
	}
	/* Of the streams that GMime has, these two did the job fastest. */
	GMimeStream *in = g_mime_stream_mmap_new(fd, PROT_READ, MAP_PRIVATE);
	GMimeStream *out = g_mime_stream_pipe_new(STDOUT_FILENO);
	return in != NULL && convert(in, out) && g_mime_stream_flush(out) == 0 ? 0 : 1;
}

static int convert_in_memory(void)
{
	GPtrArray *inputs = g_ptr_array_new();
	size_t size;
	while (scanf("%zu", &size) == 1 && getchar() == '\n') {
		guint8 *octets = g_malloc(size);
		if (fread(octets, 1, size, stdin) != size)
			return 1;
		g_ptr_array_add(inputs, g_mime_stream_mem_new_with_byte_array(g_byte_array_new_take(octets, size)));
	}

	GMimeStream *out = g_mime_stream_mem_new();
	gint64 start = 0, written = 0, refused = 0;
	for (int pass = 0; pass < 2; pass++) {
		start = g_get_monotonic_time();
		written = refused = 0;
		for (guint i = 0; i < inputs->len; i++) {
			g_mime_stream_reset(inputs->pdata[i]);
			g_mime_stream_reset(out);
			refused += !convert(inputs->pdata[i], out);
			written += g_mime_stream_tell(out);
		}
	}
	printf("%lld %lld %lld\n", (long long)(g_get_monotonic_time() - start) * 1000, (long long)written, (long long)refused);
	return 0;
}

int main(int argc, char **argv)
{
	g_mime_init();
	return argc > 1 ? convert_file(argv[1]) : convert_in_memory();
}
