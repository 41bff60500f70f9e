import FinderKitAPI

/// The view model of a search screen.
@MainActor
public final class SearchModel {
  /// What the search has found so far.
  public private(set) var matches: [Match] = []
  /// Why it failed, if it did.
  public private(set) var problem: String?

  private let folder: Folder
  private let limit: Int
  private var running: Task<Void, Never>?

  /// The screen has room for `limit` matches.
  public init(_ folder: Folder, limit: Int) {
    self.folder = folder
    self.limit = limit
  }

  /// Starts a search in place of the last one, whose walk stops in Rust too.
  @discardableResult
  public func search(_ text: String) -> Task<Void, Never> {
    running?.cancel()
    (matches, problem) = ([], nil)
    let task = Task {
      do {
        for try await match in try folder.search(text: text).prefix(limit) where !Task.isCancelled {
          matches.append(match)
        }
      } catch {
        if !Task.isCancelled { problem = "\(error)" }
      }
    }
    running = task
    return task
  }
}
