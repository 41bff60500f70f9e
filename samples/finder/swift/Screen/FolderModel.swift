import FinderKit
import Observation

/// The view model of a screen that follows a folder.
@available(iOS 17, macOS 14, *)
@MainActor
@Observable
public final class FolderModel: FileObserver {
  public private(set) var status: Status?
  public private(set) var changes: [String] = []
  public private(set) var problem: String?

  private let owner: ScopeOwner

  public init(_ finder: Finder, path: String, in endpoint: Endpoint) {
    owner = ScopeOwner(endpoint.scope())
    do {
      let folder = try owner.scope.alias(finder).open(path: path)
      try folder.observe(observer: weakly(self))
      Task { [weak self] in
        for try await status in folder.status { self?.status = status }
      }
    } catch FinderError.notFound {
      problem = "This folder is gone."
    } catch {
      problem = "\(error)"
    }
  }

  public func changed(path: String) {
    changes.append(path)
  }
}
