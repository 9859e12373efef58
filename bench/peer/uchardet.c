/*
 * The benchmark's uchardet peer: it names the charset of each text.
 *
 *   uchardet PASSES   reads texts from standard input, each after a line with
 *                     its length, and goes through them in memory with one
 *                     handle: once to warm up and PASSES times timed. It prints
 *                     the nanoseconds of processor time for one pass, and the
 *                     number of texts for which it named a charset.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <uchardet.h>

struct text {
	char *octets;
	size_t size;
};

static long long thread_nanoseconds(void)
{
	struct timespec now;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static size_t name_all(uchardet_t handle, const struct text *texts, size_t count)
{
	size_t named = 0;
	for (size_t i = 0; i < count; i++) {
		uchardet_reset(handle);
		uchardet_handle_data(handle, texts[i].octets, texts[i].size);
		uchardet_data_end(handle);
		named += uchardet_get_charset(handle)[0] != '\0';
	}
	return named;
}

int main(int argc, char **argv)
{
	int passes = argc == 2 ? atoi(argv[1]) : 0;
	if (passes < 1) {
		fputs("usage: uchardet PASSES\n", stderr);
		return 2;
	}

	struct text *texts = NULL;
	size_t count = 0, size;
	while (scanf("%zu", &size) == 1 && getchar() == '\n') {
		char *octets = malloc(size);
		texts = realloc(texts, (count + 1) * sizeof *texts);
		if (octets == NULL || texts == NULL || fread(octets, 1, size, stdin) != size)
			return 1;
		texts[count++] = (struct text){octets, size};
	}

	uchardet_t handle = uchardet_new();
	size_t named = name_all(handle, texts, count);
	long long start = thread_nanoseconds();
	for (int pass = 0; pass < passes; pass++)
		name_all(handle, texts, count);
	printf("%lld %zu\n", (thread_nanoseconds() - start) / passes, named);
	uchardet_delete(handle);
	return 0;
}
