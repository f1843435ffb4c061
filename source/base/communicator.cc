#include "base/communicator.h"

#include "base/interrupted.h"

#include <cmath>
#include <filesystem>
#include <numeric>

namespace heatwave {

int Communicator::rank() const
{
  int value = 0;
  MPI_Comm_rank(comm, &value);
  return value;
}

int Communicator::size() const
{
  int value = 0;
  MPI_Comm_size(comm, &value);
  return value;
}

double Communicator::sum(double value) const
{
  sum(&value, 1);
  return value;
}

double Communicator::max(double value) const
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
  return value;
}

void Communicator::sum(double *values, std::size_t count) const
{
  if (count > 0)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, MPI_SUM, comm);
}

double Communicator::dot(const Values &x, const Values &y) const
{
  return sum(heatwave::dot(x, y));
}

double Communicator::norm(const Values &x) const
{
  const double square = dot(x, x);
  if (square > 1e-280 && square < 1e280)
    return std::sqrt(square);
  // The squares leave the range of a double: scale first.
  const double scale = max(max_abs(x));
  if (scale == 0 || std::isinf(scale))
    return scale;
  double scaled = 0;
  for (const double value : x)
    scaled += (value / scale) * (value / scale);
  return scale * std::sqrt(sum(scaled));
}

std::pair<double, int> Communicator::argmax(double value) const
{
  struct {
    double value;
    int rank;
  } best{value, rank()};

  MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  return {best.value, best.rank};
}

std::vector<GlobalIndex> Communicator::offsets(std::size_t count) const
{
  std::vector<GlobalIndex> result(size() + 1);
  const auto mine = static_cast<GlobalIndex>(count);
  MPI_Allgather(&mine, 1, MPI_INT64_T, &result[1], 1, MPI_INT64_T, comm);
  std::partial_sum(result.begin(), result.end(), result.begin());
  return result;
}

void Communicator::broadcast_bytes(void *data, std::size_t count, int root) const
{
  constexpr std::size_t most_at_once = 1U << 30; // MPI counts in an int.
  for (std::size_t done = 0; done < count; done += most_at_once)
    MPI_Bcast(static_cast<char *>(data) + done,
              static_cast<int>(std::min(count - done, most_at_once)), MPI_BYTE, root, comm);
}

void Communicator::exchange_bytes(const std::vector<Bytes> &outgoing,
                                  const std::function<void *(int, std::size_t)> &allocate) const
{
  constexpr int tag = 7101;
  const int n_ranks = size();
  std::vector<int> sent(n_ranks), received(n_ranks);
  for (int r = 0; r < n_ranks; ++r)
    sent[r] = static_cast<int>(outgoing[r].count);
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm);
  std::vector<MPI_Request> requests;
  for (int r = 0; r < n_ranks; ++r) {
    if (received[r] > 0)
      MPI_Irecv(allocate(r, received[r]), received[r], MPI_BYTE, r, tag, comm,
                &requests.emplace_back());
    if (sent[r] > 0)
      MPI_Isend(outgoing[r].data, sent[r], MPI_BYTE, r, tag, comm, &requests.emplace_back());
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void Communicator::together(const std::function<void()> &work) const
{
  std::string failure; // The kind of error in the first character, then its message.
  try {
    work();
  } catch (const InputError &error) {
    failure = std::string("i") + error.what();
  } catch (const ConvergenceError &error) {
    failure = std::string("c") + error.what();
  } catch (const Interrupted &error) {
    failure = std::string("s") + error.what();
  } catch (const Error &error) {
    failure = std::string("e") + error.what();
  } catch (const std::bad_alloc &) {
    failure = std::string("e") + out_of_memory;
  } catch (const std::filesystem::filesystem_error &error) {
    failure = "e" + error.path1().string() + ": " + error.code().message() + ".";
  }
  const auto [failed, culprit] = argmax(failure.empty() ? 0 : 1);
  if (failed == 0)
    return;
  broadcast(failure, culprit);
  if (failure[0] == 'i')
    throw InputError(failure.substr(1));
  if (failure[0] == 'c')
    throw ConvergenceError(failure.substr(1));
  if (failure[0] == 's')
    throw Interrupted(failure.substr(1));
  throw Error(failure.substr(1));
}

void Communicator::on_root(const std::function<void()> &work) const
{
  together([&] {
    if (is_root())
      work();
  });
}

} // namespace heatwave
