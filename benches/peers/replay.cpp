// Replays a plan in SimGrid with its energy plugin, and prints makespan, joules and the seconds
// that the replay took. benches/support/simgrid.rs writes the plan to standard input:
//
//   fair processors levels tasks edges idle_watts latency_s bytes_per_s
//   hertz watts                              for each level, fastest first
//   processor pieces (level cycles)...       for each task, in its processor's order
//   from to bytes                            for each edge between two processors
//
// Each host has one actor, because SimGrid 3.32 takes quadratic time on graphs of bare activities.
#include <simgrid/plugins/energy.h>

#include <chrono>
#include <cstdio>
#include <iostream>
#include <simgrid/s4u.hpp>
#include <sstream>
#include <utility>

namespace s4u = simgrid::s4u;

struct Edge {
  size_t from = 0, to = 0;
  double bytes = 0;
  s4u::CommPtr sent;
};

struct Task {
  size_t processor = 0;
  std::vector<std::pair<unsigned long, double>> pieces;
  std::vector<Edge*> inputs, outputs;
};

struct Worker {
  s4u::Host* host = nullptr;
  std::vector<const Task*> queue;
  s4u::SemaphorePtr doorbell;
  const Edge* awaited = nullptr;
};

// With `fair`, a star of duplex links; without, an unshared link for each pair.
static void connect(s4u::NetZone* zone, const std::vector<Worker>& workers, bool fair, double latency, double speed) {
  for (size_t a = 0; a < workers.size(); a++) {
    auto* point = workers[a].host->get_netpoint();
    if (fair) {
      const auto* link = zone->create_split_duplex_link("port" + std::to_string(a), speed)->set_latency(latency / 2)->seal();
      zone->add_route(point, nullptr, nullptr, nullptr, {{link, s4u::LinkInRoute::Direction::UP}}, true);
      continue;
    }
    for (size_t b = 0; b < a; b++) {
      auto* link = zone->create_link(std::to_string(a) + "-" + std::to_string(b), speed)->set_latency(latency);
      link->set_sharing_policy(s4u::Link::SharingPolicy::FATPIPE)->seal();
      zone->add_route(point, workers[b].host->get_netpoint(), nullptr, nullptr, {s4u::LinkInRoute(link)}, true);
    }
  }
}

static void work(Worker& self, std::vector<Worker>& workers, const std::vector<Task>& tasks) {
  for (const Task* task : self.queue) {
    for (Edge* edge : task->inputs) {
      if (!edge->sent) {
        self.awaited = edge;
        self.doorbell->acquire();
      }
      std::exchange(edge->sent, nullptr)->wait();
    }
    for (const auto& [level, cycles] : task->pieces) {
      if (level != self.host->get_pstate()) {
        // Reading the meter makes the plugin bill the time so far at the old level.
        sg_host_get_consumed_energy(self.host);
        self.host->set_pstate(level);
      }
      s4u::this_actor::execute(cycles);
    }
    for (Edge* edge : task->outputs) {
      Worker& receiver = workers[tasks[edge->to].processor];
      edge->sent = s4u::Comm::sendto_async(self.host, receiver.host, edge->bytes);
      if (receiver.awaited == edge) receiver.doorbell->release();
    }
  }
}

int main(int argc, char** argv) {
  sg_host_energy_plugin_init();
  s4u::Engine engine(&argc, argv);
  for (const char* setting : {"network/model:CM02", "network/crosstraffic:0", "network/TCP-gamma:0"}) {
    s4u::Engine::set_config(setting);
  }

  bool fair = false;
  size_t processors = 0, levels = 0, task_count = 0, edge_count = 0;
  double idle = 0, latency = 0, speed = 0;
  std::cin >> fair >> processors >> levels >> task_count >> edge_count >> idle >> latency >> speed;
  if (fair) {
    // Under contention, the default lazy updates give other times than the full ones.
    s4u::Engine::set_config("network/optim:Full");
    s4u::Engine::set_config("maxmin/precision:1e-9");
  }
  std::vector<double> frequencies(levels);
  std::ostringstream powers;
  for (double& hertz : frequencies) {
    double watts = 0;
    std::cin >> hertz >> watts;
    powers << (powers.tellp() > 0 ? "," : "") << idle << ':' << watts << ':' << watts;
  }
  std::vector<Task> tasks(task_count);
  for (Task& task : tasks) {
    size_t pieces = 0;
    std::cin >> task.processor >> pieces;
    task.pieces.resize(pieces);
    for (auto& [level, cycles] : task.pieces) std::cin >> level >> cycles;
  }
  std::vector<Edge> edges(edge_count);
  for (Edge& edge : edges) {
    std::cin >> edge.from >> edge.to >> edge.bytes;
    tasks.at(edge.from).outputs.push_back(&edge);
    tasks.at(edge.to).inputs.push_back(&edge);
  }
  if (!std::cin) return 1;

  auto* zone = fair ? s4u::create_star_zone("cluster") : s4u::create_full_zone("cluster");
  std::vector<Worker> workers(processors);
  for (size_t index = 0; index < processors; index++) {
    auto* host = zone->create_host("host" + std::to_string(index), frequencies);
    workers[index].host = host->set_property("wattage_per_state", powers.str())->set_property("wattage_off", "0")->seal();
    workers[index].doorbell = s4u::Semaphore::create(0);
  }
  connect(zone, workers, fair, latency, speed);
  zone->seal();
  for (const Task& task : tasks) workers.at(task.processor).queue.push_back(&task);
  for (Worker& worker : workers) {
    s4u::Actor::create("worker", worker.host, [&] { work(worker, workers, tasks); });
  }

  const auto began = std::chrono::steady_clock::now();
  engine.run();
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  double joules = 0;
  for (const Worker& worker : workers) joules += sg_host_get_consumed_energy(worker.host);
  std::printf("%.12g %.12g %.6f\n", s4u::Engine::get_clock(), joules, took.count());
  std::fflush(stdout);
  std::_Exit(0);  // Tearing the engine down is no part of the comparison.
}
