import FinderKit
import FinderScreen
import Foundation
import Observation
import Testing

/// Returns once `condition` holds, and looks again whenever what it reads has changed.
@available(iOS 17, macOS 14, *)
@MainActor
private func observe(until condition: () -> Bool) async {
  let (changes, sink) = AsyncStream.makeStream(of: Void.self)
  while !withObservationTracking(condition, onChange: { sink.yield() }), !Task.isCancelled {
    for await _ in changes { break }
  }
}

@MainActor
@Suite(.timeLimit(.minutes(1)))
struct FolderModelTests {
  let finder = Finder(problems: { _, _ in })

  @available(iOS 17, macOS 14, *)
  @Test func itFollowsAFolderAndLeavesNothingOpen() async throws {
    let folder = FileManager.default.temporaryDirectory.appending(path: UUID().uuidString)
    try FileManager.default.createDirectory(at: folder, withIntermediateDirectories: true)
    defer { try? FileManager.default.removeItem(at: folder) }
    let endpoint = try FinderLibrary.open()
    defer { endpoint.close() }

    var model: FolderModel? = FolderModel(finder, path: folder.path, in: endpoint)
    await observe { model?.status?.watches == 1 }
    try Data().write(to: folder.appending(path: "new"))
    await observe { model?.changes.isEmpty == false }
    #expect(model?.changes.first == "new" && model?.problem == nil)

    let isFreed = { [weak model] in model == nil }
    model = nil
    #expect(isFreed())
    // The task lets go of the folder once it has heard that it is cancelled.
    while try endpoint.snapshot().handles > 0 { try await Task.sleep(for: .milliseconds(1)) }
  }

  @available(iOS 17, macOS 14, *)
  @Test func aFolderThatIsGoneIsAProblem() throws {
    let model = FolderModel(finder, path: "no-such-folder", in: try FinderLibrary.shared)
    #expect(model.problem == "This folder is gone." && model.status == nil)
  }
}
