// Floating point: planets round a star, moved in small steps under each other's gravity.
#include <math.h>
#include <stdio.h>

enum { BODIES = 8, STEPS = 2000000 };
static const double TICK = 0.0078125;

struct vector {
    double x, y, z;
};

struct body {
    struct vector place, speed;
    double mass;
};

static struct body sky[BODIES];

// The first body is the star. The others start on wide, nearly circular orbits.
static void launch(void) {
    sky[0] = (struct body){.mass = 1};
    double radius = 1;
    for (int i = 1; i < BODIES; i++) {
        sky[i] = (struct body){
            .place = {radius, 0, radius * (i + 1) / 256},
            .speed = {0, 1 / sqrt(radius), 0},
            .mass = (i + 1) / 1048576.0,
        };
        radius *= 2;
    }
}

static void attract(struct body *a, struct body *b) {
    double dx = b->place.x - a->place.x;
    double dy = b->place.y - a->place.y;
    double dz = b->place.z - a->place.z;
    double square = dx * dx + dy * dy + dz * dz;
    double pull = TICK / (square * sqrt(square));
    a->speed.x += dx * pull * b->mass;
    a->speed.y += dy * pull * b->mass;
    a->speed.z += dz * pull * b->mass;
    b->speed.x -= dx * pull * a->mass;
    b->speed.y -= dy * pull * a->mass;
    b->speed.z -= dz * pull * a->mass;
}

static void advance(void) {
    for (int i = 0; i < BODIES - 1; i++)
        for (int j = i + 1; j < BODIES; j++) attract(&sky[i], &sky[j]);
    for (int i = 0; i < BODIES; i++) {
        sky[i].place.x += TICK * sky[i].speed.x;
        sky[i].place.y += TICK * sky[i].speed.y;
        sky[i].place.z += TICK * sky[i].speed.z;
    }
}

int main(void) {
    launch();
    for (int step = 0; step < STEPS; step++) advance();
    for (int i = 0; i < BODIES; i++) {
        struct vector at = sky[i].place;
        printf("%8ld%8ld%8ld\n", lround(1000 * at.x), lround(1000 * at.y), lround(1000 * at.z));
    }
    return 0;
}
