"""Times all marginals with evidence in pyAgrum and pgmpy. Reading the file is not timed; building the tree is."""
import json
import statistics
import sys
import time


def timed(work, repeats):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return {"seconds": statistics.median(seconds), "marginals": result}


def with_agrum(path, evidence):
    import pyagrum as gum

    network = gum.loadBN(path)

    def work():
        engine = gum.LazyPropagation(network)
        engine.setEvidence({name: network.variable(name).labels().index(x) for name, x in evidence.items()})
        engine.makeInference()
        return {name: engine.posterior(name) for name in network.names()}

    result = timed(work, 7)
    result["marginals"] = {name: table.tolist() for name, table in result["marginals"].items()}
    return result


def with_pgmpy(path, evidence):
    """One pruned elimination for each variable. The network is copied from pyAgrum, which reads BIF far faster."""
    import pyagrum as gum
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    source = gum.loadBN(path)
    network = DiscreteBayesianNetwork()
    network.add_nodes_from(source.names())
    for name in source.names():
        table = source.cpt(name)
        parents = list(reversed(table.names[1:]))
        size = source.variable(name).domainSize()
        network.add_edges_from((parent, name) for parent in parents)
        sizes = [source.variable(parent).domainSize() for parent in parents]
        network.add_cpds(TabularCPD(name, size, table.toarray().reshape(-1, size).T, parents or None, sizes or None))
    states = {name: source.variable(name).labels().index(x) for name, x in evidence.items()}

    def work():
        engine = VariableElimination(network)
        free = [name for name in source.names() if name not in states]
        return {name: engine.query([name], states, show_progress=False).values.tolist() for name in free}

    return timed(work, 1)


job = json.load(sys.stdin)
peer = {"pyagrum": with_agrum, "pgmpy": with_pgmpy}[job["peer"]]
print(json.dumps([peer(case["path"], case["evidence"]) for case in job["cases"]]))
