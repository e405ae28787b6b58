/* Starts an emulated STM32F405, with the C library's streams on semihosting. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

extern char data_start[], data_end[], data_in_flash[], end[], stack_top[];
void initialise_monitor_handles(void);
int main(void);

void reset(void) {
    *(volatile uint32_t *)0xE000ED88 |= 0xF << 20; /* CPACR: turn the FPU on */
    memcpy(data_start, data_in_flash, data_end - data_start);
    memset(data_end, 0, end - data_end);
    initialise_monitor_handles();
    const int status = main();
    fflush(stdout);
    _exit(status);
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*reset)(void);
} vectors = {stack_top, reset};
